"""Brain that is excluded or has no signal is unknown, and not empty."""

import nibabel as nib
import numpy as np
import pytest
import SimpleITK as sitk
from scipy import ndimage

import tissueseg
from support import rows_of, voxels

pytestmark = pytest.mark.filterwarnings("ignore::tissueseg.TissueSegWarning")


def noisy(values):
    return np.hypot(values, np.random.default_rng(0).normal(0, 2, values.shape))


def warp_apart(first, second, template):
    """How far in mm each of some points of the template's brain lands from itself, and where it lands."""
    image = nib.load(template)
    points = nib.affines.apply_affine(image.affine, np.argwhere(voxels(image) > 0)[::23]) * [-1, -1, 1]
    ours, theirs = (
        np.array(list(map(each.transform("Small").TransformPoint, points.tolist()))) for each in (first, second)
    )
    return np.linalg.norm(ours - theirs, axis=1), ours * [-1, -1, 1]


@pytest.fixture(scope="module")
def usual(head, template):
    return tissueseg.segment(head.image(head.head), standard_space=True, template=template)


@pytest.mark.parametrize(("centre", "side"), [((6, 45, 35), "left"), ((84, 50, 45), "right")])
def test_a_void_is_missing_brain(centre, side, head):
    result = tissueseg.segment(head.image(noisy(head.head * np.clip((head.distances(centre) - 19) / 5, 0, 1))))
    assert (result.measures["brain_complete"], list(result.missing_brain)) == (False, [side])
    assert any("signal" in warning and side in warning for warning in result.warnings)


def test_a_fading_lobe_stays_tissue_or_gets_a_warning(head):
    gain = 1 - 0.75 * np.exp(-((head.distances((68, 60, 22)) / 14) ** 2))
    result, faded = tissueseg.segment(head.image(noisy(head.head * gain))), (gain < 0.5) & (head.truth > 1)
    assert np.mean(voxels(result.labels)[faded] > 1) > 0.9 or any("right" in each for each in result.warnings)


def test_a_thresholded_background_keeps_the_volumes_or_gets_a_warning(head):
    assert head.whole.warnings == []
    result = tissueseg.segment(head.image(head.head * (head.head > 45)))
    assert result.volumes == pytest.approx(head.whole.volumes, rel=0.02) or any(
        "threshold" in w for w in result.warnings
    )


@pytest.mark.parametrize(
    ("centre", "radius", "is_infarct", "cut"),
    [((56, 60, 40), 9, False, "Right-Putamen"), ((17, 55, 48), 13, True, "Left-Cerebral-Cortex")],
)
def test_an_excluded_region_moves_nothing_outside_it(centre, radius, is_infarct, cut, head, usual, template, tmp_path):
    region = head.ball(centre, radius) & head.mask
    scan = head.image(np.where(region & is_infarct, noisy(np.full(region.shape, 38.0)), head.head))
    result = tissueseg.segment(scan, exclude=head.image(region), standard_space=True, template=template)
    assert result.warnings == []
    assert result.intracranial_volume == pytest.approx(usual.intracranial_volume, rel=0.01)
    outside = head.mask & ~region
    assert np.mean(voxels(result.structures)[outside] == voxels(usual.structures)[outside]) > 0.98
    apart, places = warp_apart(usual, result, template)
    near = np.linalg.norm(places - nib.affines.apply_affine(head.affine, centre), axis=1) < 2 * radius + 10
    assert apart[near].mean() < 1.5
    result.save(tmp_path, "T1w")
    notes = {row["name"]: row["note"] for row in rows_of(tmp_path / "T1w_volumes.tsv")}
    assert ("excluded" in notes[cut], notes["Brain-Stem"]) == (True, "n/a")


def test_relabelled_sulci_leave_the_warp_alone(head, usual, template):
    result = tissueseg.segment(head.image(head.head), sulcal_csf="gm", standard_space=True, template=template)
    assert result.volumes["GM"] > usual.volumes["GM"]
    assert warp_apart(usual, result, template)[0].max() < 0.01


def test_huge_ventricles_fit_the_template_or_get_a_warning(head, template, tmp_path):
    wide = ndimage.distance_transform_edt(~np.isin(voxels(head.whole.structures), (4, 43))) < 5.5
    scan = np.where(wide, noisy(np.full(wide.shape, np.median(head.head[head.fractions[0] > 0.95]))), head.brain)
    result = tissueseg.segment(head.image(scan), standard_space=True, template=template)
    ventricles = sitk.ReadImage(head.save(wide, tmp_path / "ventricles.nii"))
    left = voxels(sitk.Resample(ventricles, sitk.ReadImage(template), result.transform("Small"))).sum() * 0.008
    assert wide.sum() * 0.008 > 150
    assert left < 35 or any("ventricles are too large" in warning for warning in result.warnings)
