import re
import shutil
import subprocess

import nibabel as nib
import numpy as np
import pytest
from matplotlib import image as picture

import tissueseg
from support import blobs, voxels
from tissueseg._images.kinds import load
from tissueseg._methods.catalogue import METHODS
from tissueseg._pictures.slices import cuts

HOSTILE = '<img src=x onerror=alert(1)>&"{{7}}'


@pytest.mark.parametrize("turn", [[[0, 1], [1, 1], [2, 1]], [[0, -1], [1, -1], [2, 1]], [[2, -1], [0, 1], [1, -1]]])
def test_slices_are_oriented_as_labelled(turn):
    right, front, top = np.indices((6, 7, 8))
    for ramp, high_side in ((right, "R"), (front, "A"), (top, "S")):
        volume = load(nib.Nifti1Image(ramp.astype("f"), np.diag([1, 2, 3, 1])).as_reoriented(turn), "ramp")
        planes = cuts(volume.data >= 0, volume.space, (0.5,))
        assert [cut.size for cut in planes] == [(6, 14), (6, 24), (14, 24)]
        for cut in (cut for cut in planes if high_side in cut.sides):
            shown = cut.of(volume.data)
            assert (
                cut.sides[np.argmax([shown[:, 0].mean(), shown[:, -1].mean(), shown[0].mean(), shown[-1].mean()])]
                == high_side
            )


@pytest.fixture
def page(phantom, command, tmp_path):
    path = shutil.copy(phantom / "T1w.nii.gz", tmp_path / f"{HOSTILE}.nii.gz")
    assert command("segment", path, "--contrast", "t2", "--no-anatomy", "--report", "-o", tmp_path)[0] == 0
    return (tmp_path / f"{HOSTILE}_report.html").read_text()


def test_the_page_is_self_contained_and_names_stay_text(page):
    assert "<img src=x" not in page
    assert page.count("&lt;img src=x onerror=alert(1)&gt;") == 4  # title, heading, source and warning
    assert all(link.startswith("data:image/png") for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    for section in ("Warnings", "Volumes", "Slices", "Bias field", "Histogram", "converged in"):
        assert section in page


@pytest.mark.parametrize(("method", "cited"), [("auto", []), ("hmrf", []), ("hmrf-icm", ["Zhang"]), ("afcm", ["He"])])
def test_the_methods_paragraph_cites_only_a_methods_own_paper(method, cited, tmp_path):
    blobs(shape=(30, 40)).segment(method=method).save(tmp_path, report=True)
    paragraph = (tmp_path / "image_report.html").read_text().partition("Tissues were segmented with")[2]
    assert re.findall(r"<li>(\w+)", paragraph) == cited


def test_the_overlays_switch_off_in_a_browser(page, tmp_path):
    if not shutil.which("chromium"):
        pytest.skip("Chromium is not installed")

    def coloured_pixels(html):
        (tmp_path / "page.html").write_text(html)
        flags = ["--headless", "--no-sandbox", "--disable-background-networking", f"--user-data-dir={tmp_path}/profile"]
        shot = ["--window-size=1100,1400", f"--screenshot={tmp_path}/shot.png", (tmp_path / "page.html").as_uri()]
        subprocess.run(["chromium", *flags, *shot], check=True, capture_output=True, timeout=120)
        red, green, blue = np.moveaxis(picture.imread(tmp_path / "shot.png"), 2, 0)[:3]
        return {"yellow": np.sum((red - blue > 0.3) & (green - blue > 0.3)), "blue": np.sum(blue - red > 0.6)}

    bare = page.replace('id="outlines" checked', 'id="outlines"')
    filled = bare.replace('id="overlays"', 'id="overlays" checked')
    plain = coloured_pixels(bare)
    assert coloured_pixels(page)["blue"] > plain["blue"] + 2_000
    assert coloured_pixels(filled)["yellow"] > 20_000
    assert plain["yellow"] < 500
    assert coloured_pixels(filled.replace('id="class3" checked', 'id="class3"'))["yellow"] < 500


@pytest.mark.parametrize("method", METHODS)
def test_every_method_has_a_report_in_2d(method, tmp_path):
    blobs(shape=(30, 40)).segment(method=method).save(tmp_path, report=True)
    assert METHODS[method].description in (tmp_path / "image_report.html").read_text()


def test_plot_gives_a_notebook_picture(brain):
    figure = tissueseg.segment(voxels(brain), spacing=(3, 3, 3)).plot()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert len(figure.axes) == 6
