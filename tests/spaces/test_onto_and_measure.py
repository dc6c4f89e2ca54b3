"""Fractions on other grids, and volumes inside labels."""

import csv
import pickle

import nibabel as nib
import numpy as np
import pytest
import SimpleITK as sitk
from scipy.spatial.transform import Rotation

import tissueseg
from support import voxels


def oblique(head, steps=(3.4, 3.4, 6), shape=(70, 76, 40)):
    axes = Rotation.from_rotvec([17, -6, 9], degrees=True).as_matrix() * steps
    middle = nib.affines.apply_affine(head.affine, np.divide(head.head.shape, 2))
    return nib.Nifti1Image(np.ones(shape, np.float32), nib.affines.from_matvec(axes, middle - axes @ shape[:3] / 2))


def blocks(head, values):
    """The means over 2 x 2 x 3 voxels."""
    means = values[:90, :108, :90].reshape(45, 2, 54, 2, 30, 3).mean(axis=(1, 3, 5))
    return nib.Nifti1Image(
        means.astype(np.float32), head.affine @ nib.affines.from_matvec(np.diag([2.0, 2, 3]), [0.5, 0.5, 1])
    )


def test_onto_averages_each_voxel_and_conserves_the_volumes(head, command, tmp_path):
    images = {"T1w": head.image(head.brain), "asl": oblique(head, shape=(70, 76, 40, 3))}
    images |= {"fine": oblique(head, (1.5, 1.5, 1.5), (130, 150, 130)), "blocks": blocks(head, head.brain)}
    for name, image in images.items():
        nib.save(image, tmp_path / f"{name}.nii")
    flags = [word for name in list(images)[1:] for word in ("--onto", tmp_path / f"{name}.nii")]
    assert command("segment", tmp_path / "T1w.nii", *flags, "-o", tmp_path)[::2] == (0, "")
    for tissue, volume in head.clean.volumes.items():
        for name in list(images)[1:]:
            saved = nib.load(tmp_path / f"T1w_space-{name}_label-{tissue}_probseg.nii.gz")
            assert saved.shape == images[name].shape[:3]
            np.testing.assert_allclose(saved.affine, images[name].affine, atol=1e-4)
            assert saved.get_fdata().sum() * np.linalg.det(saved.affine) / 1000 == pytest.approx(volume, rel=0.003)
        expected = voxels(blocks(head, voxels(head.clean.fractions[tissue])))
        np.testing.assert_allclose(saved.get_fdata(), expected, atol=1e-4)


@pytest.mark.parametrize("how", ["rigid", "object", "file"])
def test_onto_follows_a_registration_or_a_given_transform(how, head, tmp_path):
    grid, shift = blocks(head, head.t2), np.array([6.0, -4.0, 9.0])
    moved = nib.Nifti1Image(voxels(grid), nib.affines.from_matvec(np.eye(3), shift) @ grid.affine)
    transform = sitk.TranslationTransform(3, (shift * [1, 1, -1]).tolist())
    sitk.WriteTransform(transform, tmp_path / "given.tfm")
    given = {"rigid": "rigid", "object": transform, "file": tmp_path / "given.tfm"}[how]
    result = tissueseg.segment(head.image(head.brain), onto={"asl": moved}, onto_transform=given)
    result = pickle.loads(pickle.dumps(result))
    expected = voxels(blocks(head, voxels(result.fractions["GM"])))
    assert np.abs(voxels(result.resampled["asl"]["GM"]) - expected)[expected > 0].mean() < (
        0.03 if how == "rigid" else 1e-4
    )
    assert result.transform("asl", inverse=True).TransformPoint((0, 0, 0)) == pytest.approx(shift * [-1, -1, 1], abs=1)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_measure_gives_each_labels_volumes_and_name(encoding, phantom, command, tmp_path):
    scan = nib.load(phantom / "T1w.nii.gz")
    labels = np.zeros(scan.shape, np.int16)
    labels[:26], labels[26:, :30], labels[-1, -1, -1] = 3, 1002, 7
    nib.save(nib.Nifti1Image(labels, scan.affine), tmp_path / "my_atlas.nii.gz")
    table = "Name\tindex\tcolor\r\nGyrus précentral\t3\tn/a\r\n\r\n=1+1\t1002\r\n"
    (tmp_path / "my_atlas.tsv").write_bytes(table.encode(encoding))
    assert command("segment", phantom / "T1w.nii.gz", "--measure", tmp_path / "my_atlas.nii.gz", "-o", tmp_path)[0] == 0
    with (tmp_path / "T1w_desc-myatlas_volumes.tsv").open(encoding="utf-8") as file:
        rows = {row["index"]: row for row in csv.DictReader(file, delimiter="\t")}
    assert {index: row["name"] for index, row in rows.items()} == {"3": "Gyrus précentral", "7": "n/a", "1002": "'=1+1"}
    grey = nib.load(tmp_path / "T1w_label-GM_probseg.nii.gz").get_fdata() * np.prod(scan.header.get_zooms()) / 1000
    assert float(rows["1002"]["GM_ml"]) == pytest.approx(grey[labels == 1002].sum(), rel=1e-4)
    assert sum(float(rows["3"][f"{name}_share"]) for name in ("CSF", "GM", "WM")) == pytest.approx(1, rel=1e-4)
    assert (rows["7"]["total_ml"], rows["7"]["GM_share"]) == ("0", "n/a")


def test_a_single_spectroscopy_voxel_is_measured(head):
    affine = head.affine @ nib.affines.from_matvec(8 * np.eye(3), [31.5, 53.5, 53.5])
    spectrum, voxel = (
        nib.Nifti1Image(np.ones(shape, kind), affine) for shape, kind in (((1, 1, 1, 64), "c8"), ((1, 1, 1), "u1"))
    )
    result = tissueseg.segment(head.image(head.brain), onto={"mrs": spectrum}, measure={"voxel": voxel})
    (row,), white = result.label_volumes["voxel"], voxels(result.fractions["WM"])[28:36, 50:58, 50:58].mean()
    inside = head.mask[28:36, 50:58, 50:58].mean()
    assert (row["total_ml"], row["WM_share"]) == pytest.approx((4.096 * inside, white / inside), rel=1e-3)
    assert voxels(result.resampled["mrs"]["WM"]).item() == pytest.approx(white, rel=1e-3)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--onto far.nii", "does not overlap"),
        ("--measure far.nii", "do not overlap"),
        ("--measure smooth.nii", "not whole numbers"),
        ("--measure mni.nii", "--standard-space"),
        ("--measure named.nii", "index and name"),
        ("--onto near.nii --onto-transform flirt.mat", "cannot be read as a transform"),
        ("--onto near.nii --onto-transform absent.h5", "does not exist"),
        ("--onto near.nii --onto ne-ar.nii", "same name"),
        ("--onto-transform rigid", "add --onto"),
        ("--template near.nii", "--standard-space"),
    ],
)
def test_bad_input_is_refused_before_the_fit(flags, cause, phantom, refused, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tissueseg._pipeline.run.fit_brain", None)
    affine, ones = nib.load(phantom / "T1w.nii.gz").affine, np.ones((30, 30, 30), np.float32)
    far = nib.affines.from_matvec(np.eye(3), [900, 0, 0]) @ affine
    images = {name: nib.Nifti1Image(ones, affine) for name in ("near", "ne-ar", "mni", "named")}
    images["mni"].set_sform(affine, "mni")
    for name, image in (
        images | {"far": nib.Nifti1Image(ones, far), "smooth": nib.Nifti1Image(ones * 0.95, affine)}
    ).items():
        nib.save(image, f"{name}.nii")
    np.savetxt("flirt.mat", np.eye(4))
    (tmp_path / "named.tsv").write_text("1,frontal\n")
    assert cause in refused(phantom / "T1w.nii.gz", *flags.split())
