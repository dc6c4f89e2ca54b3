"""Further channels: registration, another person, and channels that do not cover the brain."""

import json

import nibabel as nib
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import tissueseg
from benchmarks.registration import motion_errors, random_motion
from support import voxels

TO_ITK = np.array([-1, -1, 1])


@pytest.fixture(scope="module")
def pair(head):
    t1 = head.image(head.brain)
    return t1, tissueseg.segment([t1, head.image(head.t2)])


def test_an_aligned_channel_is_left_untouched(pair, head):
    t1, result = pair
    by_headers = tissueseg.segment([t1, head.image(head.t2)], register=False)
    assert (result.registrations["channel2"]["by"], by_headers.registrations["channel2"]["by"]) == ("aligned", "header")
    assert (result.volumes, result.warnings) == (by_headers.volumes, [])


def test_shading_does_not_pull_an_aligned_channel_aside(head):
    _, y, z = np.indices(head.mask.shape)
    first = head.painted((105, 100, 82), 2) * np.exp((z - 40) / 150)
    channels = [head.image(first), head.image(head.t2 * np.exp((55 - y) / 150))]
    found = tissueseg.segment(channels, contrast=["pd", "t2"]).registrations["channel2"]
    assert (found["by"], found["motion_mm"] < 0.15) == ("aligned", True), found


@pytest.mark.parametrize("kind", ["seed 1", "seed 2", "farthest", "unrelated origin"])
def test_a_moved_channel_gives_the_unmoved_result(kind, pair, head, tmp_path):
    t1, unmoved = pair
    points = nib.affines.apply_affine(head.affine, np.argwhere(head.mask)[::500])
    if kind.startswith("seed"):
        motion = random_motion(np.random.default_rng(int(kind[-1])), points.mean(axis=0))
    else:
        turn = Rotation.from_rotvec([20, 0, 0], degrees=True).as_matrix()
        motion = nib.affines.from_matvec(turn, [0, 30, 0] if kind == "farthest" else [400, -250, 90])
    result = tissueseg.segment([t1, nib.Nifti1Image(head.t2, motion @ head.affine)])
    moved, transform = nib.affines.apply_affine(motion, points), result.transform("channel2")
    back = np.array([transform.TransformPoint(point) for point in (moved * TO_ITK).tolist()]) * TO_ITK
    assert np.linalg.norm(back - points, axis=1).mean() < 0.3
    assert (result.volumes, result.warnings) == (pytest.approx(unmoved.volumes, rel=0.01), [])
    result.save(tmp_path, "a", report=kind == "farthest")
    recorded = json.loads((tmp_path / "a_dseg.json").read_text())["registrations"]["channel2"]
    assert recorded["motion_mm"] == pytest.approx(np.linalg.norm(moved - points, axis=1).mean(), rel=0.05)
    assert kind != "farthest" or "20.0 degrees" in (tmp_path / "a_report.html").read_text()


def test_another_persons_scan_is_left_out_with_a_warning(head, data):
    with pytest.warns(tissueseg.TissueSegWarning, match="could not be registered.*same person"):
        result = tissueseg.segment([head.image(head.brain), nib.load(data / "mrbrains" / "FLAIR.nii.gz")])
    assert (result.volumes, result.contrasts, result.lesion_load) == (head.clean.volumes, ("t1",), None)
    assert result.registrations["channel2"]["by"] == "failed"


@pytest.mark.parametrize(("kind", "keywords"), [("short", {}), ("zeroed", {}), ("short", {"anatomy": False})])
def test_where_a_channel_ends_the_first_carries_on(kind, keywords, head):
    t1, above = head.image(head.brain), np.s_[:, :, 54:]
    t2 = head.t2[:, :, :52] if kind == "short" else head.t2 * (np.arange(head.t2.shape[2]) < 52)
    with pytest.warns(tissueseg.TissueSegWarning, match="does not cover"):
        result = tissueseg.segment([t1, head.image(t2)], **keywords)
    alone = voxels(tissueseg.segment(t1, **keywords).labels)
    assert np.array_equal(voxels(result.labels) > 0, alone > 0)
    assert np.mean((voxels(result.labels) == alone)[above][alone[above] > 0]) > 0.95
    assert not voxels(result.corrected[1])[above].any()


def test_registration_does_not_depend_on_the_threads(head):
    shifted = nib.Nifti1Image(head.t2, nib.affines.from_matvec(np.eye(3), [3, 1, -2]) @ head.affine)
    one, many = (tissueseg.segment([head.image(head.brain), shifted], threads=threads) for threads in (1, 3))
    assert (one.volumes, one.registrations) == (many.volumes, many.registrations)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "stem"), [("kirby", "T2w"), ("mrbrains", "FLAIR"), ("head-tumour", "FLAIR")])
def test_real_pairs_are_registered_alike_from_any_start(name, stem, data):
    assert (np.array(motion_errors(name, [stem], 2)) < 0.3).all()


def test_a_channel_may_follow_the_options(phantom, command, tmp_path):
    assert command("segment", phantom / "T1w.nii.gz", "-o", tmp_path, phantom / "FLAIR.nii.gz")[0] == 0
    assert tissueseg.load(tmp_path).contrasts == ("t1", "flair")
