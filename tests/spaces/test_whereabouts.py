"""Which space an image is in."""

import shutil

import nibabel as nib
import numpy as np
import pytest

import tissueseg
from support import rows_of, voxels
from tissueseg._steps.atlas import load_map

#: An atlas's file name, and its sform and qform codes.
_IN_MNI = [
    ("atlas.nii", 2, 0),
    ("atlas.nii", 0, 1),
    ("atlas.nii", 4, 4),
    ("atlas_space-MNI152NLin2009aSym.nii", 1, 1),
    ("tpl-Small_res-02_atlas-Ball_dseg.nii", 2, 2),
]


def write_atlas(folder, name, sform=2, qform=2):
    """A ball in the template's left white matter."""
    grid = load_map("template").slicer[::2, ::2, ::2]
    points = nib.affines.apply_affine(grid.affine, np.moveaxis(np.indices(grid.shape), 0, -1))
    image = nib.Nifti1Image((np.linalg.norm(points - [-26, -15, 36], axis=-1) < 7).astype(np.uint8), None)
    image.header.set_zooms((2, 2, 2))
    image.set_sform(grid.affine if sform else None, sform)
    image.set_qform(grid.affine if qform else None, qform)
    nib.save(image, folder / name)
    return folder / name


@pytest.fixture(scope="module")
def in_standard_space(head, template, tmp_path_factory):
    folder = tmp_path_factory.mktemp("standard")
    tissueseg.segment(head.image(head.brain), standard_space=True, template=template).save(folder, "T1w")
    return folder


@pytest.fixture
def registered(in_standard_space, tmp_path):
    return shutil.copytree(in_standard_space, tmp_path / "out")


@pytest.mark.parametrize("flag", ["--measure", "--onto"])
@pytest.mark.parametrize("atlas", _IN_MNI)
def test_an_mni_image_is_not_placed_by_its_header(flag, atlas, saved, command, tmp_path):
    status, _, errors = command("derive", saved, flag, write_atlas(tmp_path, *atlas))
    assert (status, "add --standard-space" in errors) == (2, True)


@pytest.mark.parametrize("atlas", [_IN_MNI[0], _IN_MNI[1], _IN_MNI[4]])
def test_an_mni_image_is_placed_in_the_template(atlas, registered, command, tmp_path):
    (tmp_path / "tpl-Small_atlas-Ball_dseg.tsv").write_text("index\tname\n1\tcentrum\n")
    path = write_atlas(tmp_path, *atlas)
    assert command("derive", registered, "--measure", path, "--onto", path)[::2] == (0, "")
    (row,) = rows_of(next(registered.glob("*desc-*tlas*_volumes.tsv")))
    assert float(row["WM_share"]) > 0.9
    assert row["name"] == ("centrum" if path.name.startswith("tpl-") else "n/a")
    onto, warped = (nib.load(next(registered.glob(f"*space-{each}_label-GM_probseg*"))) for each in ("*tlas*", "Small"))
    assert np.corrcoef(voxels(onto).ravel(), voxels(warped).ravel())[0, 1] > 0.98


def test_an_atlas_of_another_template_names_both(registered, command, tmp_path):
    status, _, errors = command(
        "derive", registered, "--measure", write_atlas(tmp_path, "tpl-MNI152NLin6Asym_dseg.nii")
    )
    assert status == 0
    assert all(word in errors for word in ("MNI152NLin6Asym,", "Small", "--template"))


def test_a_doubtful_space_names_the_flag_that_settles_it(saved, command, tmp_path):
    part = nib.load(write_atlas(tmp_path, "whole.nii")).slicer[20:60, 40:80, 40:70]
    nib.save(part, tmp_path / "part.nii")
    assert "--measure-space" in command("derive", saved, "--measure", tmp_path / "part.nii")[2]
    assert command("derive", saved, "--measure", tmp_path / "part.nii", "--measure-space", "scan")[::2] == (0, "")


@pytest.mark.parametrize("method", ["auto", "hmrf"])
def test_labels_that_cover_all_hold_the_main_volumes(method, brain):
    result = tissueseg.segment(
        brain, method=method, measure={"all": nib.Nifti1Image(np.ones(brain.shape), brain.affine)}
    )
    (row,) = result.label_volumes["all"]
    assert {name: row[f"{name}_ml"] for name in result.volumes} == pytest.approx(result.volumes, rel=1e-4)
