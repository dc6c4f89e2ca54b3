import functools
import json
import re
import shutil
from pathlib import Path

import nibabel as nib
import numpy as np
import pytest
from nibabel import processing
from scipy import ndimage

import tissueseg
from benchmarks.cases import read
from support import voxels
from tissueseg._applications.cli.fast import main
from tissueseg._applications.fast.inputs import priors


@pytest.fixture
def fast(command, phantom, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FSLOUTPUTTYPE", raising=False)
    for name in ("T1w", "T2w", "PDw"):
        shutil.copy(phantom / f"{name}.nii.gz", tmp_path)
    # The network does not apply to the phantom, and would say so.
    return functools.partial(command, "--no-anatomy", entry=main)


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")
@pytest.mark.parametrize(
    ("inputs", "count"),
    [
        ({"segments": True, "no_bias": True, "probability_maps": True, "bias_iters": 0}, 12),  # sMRIPrep's
        ({"output_biascorrected": True, "output_biasfield": True, "img_type": 1, "hyper": 0.2, "out_basename": "x"}, 8),
    ],
)
def test_nipype_finds_every_output(inputs, count, data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FSLOUTPUTTYPE", "NIFTI_GZ")
    monkeypatch.setenv("NO_ET", "1")
    from nipype.interfaces import fsl

    image = shutil.copy(data / "ibsr18-01" / "T1w.nii.gz", tmp_path)
    inputs = dict(inputs)
    # Older nipype has no value for "-I 0", so sMRIPrep subclasses it.
    extra = "-I 0" if inputs.pop("bias_iters", None) == 0 else ""
    outputs = fsl.FAST(command="tissueseg-fast", in_files=[image], args=extra, **inputs).run().outputs.get()
    paths = [path for value in outputs.values() if value for path in np.ravel(value)]
    assert len(paths) == count
    assert all(np.array_equal(nib.load(path).affine, nib.load(image).affine) for path in paths)
    shares = np.array([read(path) for path in outputs["partial_volume_files"]])
    assert np.array_equal((shares.argmax(axis=0) + 1) * (read(image) > 0), read(outputs["partial_volume_map"]))


def test_the_maps_agree_with_each_other(fast):
    assert fast("-g", "-p", "-b", "-B", "T1w")[::2] == (0, "")
    labels, types = read("T1w_seg.nii.gz"), read("T1w_mixeltype.nii.gz")
    assert np.array_equal(labels, voxels(tissueseg.segment("T1w.nii.gz").labels))
    np.testing.assert_allclose(read("T1w_restore.nii.gz") * read("T1w_bias.nii.gz"), read("T1w.nii.gz"), rtol=1e-5)
    for k in range(3):
        assert np.array_equal(read(f"T1w_seg_{k}.nii.gz"), labels == k + 1)
        assert np.array_equal((types == k) & (labels > 0), read(f"T1w_pve_{k}.nii.gz") >= 0.95)
    assert set(np.unique(types)) == {0, 1, 2, 3, 5}


def test_several_channels_are_named_after_the_last(fast):
    assert fast("-S", "2", "-t", "2", "--class=4", "--nopve", "-N", "-b", "-B", "T1w", "T2w.nii.gz")[0] == 0
    endings = sorted(name[4:] for name in map(str, Path().iterdir()) if name.startswith("T2w_"))
    assert endings == [
        *(f"{end}.nii.gz" for end in ("bias_1", "bias_2", "restore_1", "restore_2", "seg")),
        "tissueseg.json",
    ]
    assert np.array_equal(read("T2w_restore_1.nii.gz"), read("T2w.nii.gz"))
    assert np.array_equal(read("T2w_restore_2.nii.gz"), read("T1w.nii.gz"))
    assert read("T2w_seg.nii.gz").max() == 4


@pytest.mark.parametrize(
    ("kind", "end"), [("NIFTI", "nii"), ("NIFTI_PAIR", "hdr"), ("NIFTI_PAIR_GZ", "img.gz"), ("NIFTI2_GZ", "nii.gz")]
)
def test_the_format_follows_fsloutputtype(kind, end, fast, truth, monkeypatch):
    monkeypatch.setenv("FSLOUTPUTTYPE", kind)
    assert fast("-t", "2", "-o", "sub/base.nii.gz", "T2w")[0] == 0
    assert np.array_equal(nib.load(f"sub/base_seg.{end}").affine, nib.load("T2w.nii.gz").affine)
    assert np.mean(truth == read(f"sub/base_seg.{end}").T) > 0.99


@pytest.mark.parametrize(
    ("arguments", "tissues", "notice"),
    [
        ("-S 2 -t 1 T2w T1w", [1, 2, 3], False),
        ("-S 2 T2w T1w", [1, 2, 3], False),
        ("-S 2 -t 2 T1w T2w", [1, 2, 3], False),
        ("-t 3 PDw", [3, 2, 1], False),
        ("-S 2 -t 1 T1w T2w", [1, 2, 3], True),
        ("-S 2 -t 3 PDw T1w", [1, 2, 3], True),
        ("-n 2 -t 2 T2w", [1, 2, 2], False),
    ],
)
def test_channels_and_classes_are_in_fasts_order(arguments, tissues, notice, fast, truth):
    status, _, errors = fast("-o", "out", *arguments.split())
    assert (status, "taken as channel 1" in errors) == (0, notice)
    labels = read("out_seg.nii.gz").T
    assert np.mean(np.array([0, *tissues])[truth][truth > 0] == labels[truth > 0]) > 0.9
    for k in range(max(tissues)):
        assert read(f"out_pve_{k}.nii.gz").T[labels == k + 1].min() >= 1 / 3


@pytest.mark.parametrize("classes", [2, 4])
@pytest.mark.parametrize(("kind", "name"), [("1", "T1w"), ("2", "T2w"), ("3", "PDw")])
def test_any_number_of_classes_runs_from_dark_to_bright_but_for_t2(classes, kind, name, fast):
    assert fast("-n", classes, "-t", kind, name)[0] == 0
    labels, image = read(f"{name}_seg.nii.gz"), read(f"{name}.nii.gz")
    means = [image[labels == k + 1].mean() for k in range(classes)]
    assert means == sorted(means, reverse=kind == "2")
    types = read(f"{name}_mixeltype.nii.gz")
    assert types.max() == 2 * classes - 2
    assert set(np.unique(labels[types == 2 * classes - 2])) <= {classes - 1, classes}


@pytest.mark.parametrize(
    "text", ["330\n770\n1000\n1000\n520\n400\n", "330 770 1000\n1000 520 400", "1000 330\n520 770\n400 1000"]
)
def test_intensities_are_listed_channel_by_channel(text, fast):
    Path("means.txt").write_text(text)
    assert fast("-S", "2", "-s", "means.txt", "T2w", "T1w")[::2] == (0, "")
    assert json.loads(Path("T1w_tissueseg.json").read_text())["parameters"]["initial_means"] == [
        330,
        1000,
        770,
        520,
        1000,
        400,
    ]


def test_priors_serve_two_classes_and_are_dropped_for_four(fast, phantom, truth):
    priors = ["-P", "-A", *(phantom / f"fraction-{name}.nii.gz" for name in ("CSF", "GM", "WM"))]
    for kind, name in (("1", "T1w"), ("2", "T2w")):
        assert fast("-n", "2", "-t", kind, *priors, "-o", "two", name)[::2] == (0, "")
        assert np.mean(read("two_seg.nii.gz").T[truth == 3] == 2) > 0.99
    status, _, notices = fast("-n", "4", *priors, "-o", "four", "T1w")
    assert (status, "without them" in notices) == (0, True)


def test_no_message_advises_a_flag_that_the_command_lacks(fast, data):
    nib.save(nib.concat_images(["T1w.nii.gz", "T2w.nii.gz"]), "series.nii")
    for arguments in (["-o", "out", data / "brainweb-2mm" / "T1w.nii.gz"], ["T2w"], ["series.nii"]):
        errors = fast(*arguments)[2]
        assert ";" in errors
        assert not re.search(r"--[a-z]|\w=|tissueseg segment", errors), errors


def test_flags_without_effect_get_a_notice(fast):
    status, _, notices = fast("-I", "4", "-O", "4", "-W", "15", "-f", "0.02", "-R", "0.3", "-l", "20", "T1w")
    assert status == 0
    assert sorted(line.split()[2] for line in notices.splitlines()) == ["-I", "-O", "-R", "-W", "-f"]


@pytest.mark.parametrize(
    "text", [b"330\n770\n1000\n", "\ufeff1000,330, 770\r\n".encode(), "330.0\t770\t1e3 # WM".encode("utf-16")]
)
def test_class_intensities_from_a_file(text, fast, truth):
    Path("means.txt").write_bytes(text)
    assert fast("-s", "means.txt", "T1w")[::2] == (0, "")
    assert np.mean(truth == read("T1w_seg.nii.gz").T) > 0.99


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("T1w T2w", "set -S"),
        ("-P T1w", "no priors"),
        ("absent", "does not exist"),
        ("-s bad.txt T1w", "decimal points"),
        ("-a bad.txt T1w", "FLIRT"),
    ],
)
def test_bad_usage(arguments, cause, fast):
    Path("bad.txt").write_text("330,5\n770,5\n1000,5\n")
    status, _, errors = fast(*arguments.split())
    assert status == 2
    assert cause in errors


@pytest.mark.parametrize("radiological", [False, True])
def test_a_flirt_matrix_moves_the_priors(radiological, fast, phantom):
    """FLIRT's x runs to the subject's left, however a file is stored."""
    names = []
    for tissue in ("CSF", "GM", "WM"):
        share = nib.load(phantom / f"fraction-{tissue}.nii.gz")
        step = share.header.get_zooms()
        displaced = nib.Nifti1Image(ndimage.shift(voxels(share), (2, -1, 0), order=0), share.affine)
        names.append(f"{tissue}.nii")
        nib.save(displaced.slicer[::-1] if radiological else displaced, names[-1])
    np.savetxt("matrix.mat", nib.affines.from_matvec(np.eye(3), [2 * step[0], step[1], 0]))
    placed = processing.resample_from_to(priors(names, "matrix.mat", Path("T1w.nii.gz"))[2], share, order=0)
    assert np.array_equal(voxels(placed), voxels(share))
    assert fast("-P", "-a", "matrix.mat", "-A", *names, "T1w")[0] == 0


def test_the_standard_priors_lie_on_fsls_grid(fast):
    from tissueseg._steps.atlas import load_map

    grid = nib.affines.from_matvec(np.diag([-2.0, 2, 2]), [90, -126, -72])
    nib.save(nib.Nifti1Image(np.ones((91, 109, 91), np.uint8), grid), "standard.nii")
    np.savetxt("identity.mat", np.eye(4))
    assert np.allclose(priors(None, "identity.mat", Path("standard.nii"))[1].affine, load_map("gm_template").affine)
