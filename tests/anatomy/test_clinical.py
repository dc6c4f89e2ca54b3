"""Weak contrast, banded slices, cavities, lesions, and warnings that name their cause."""

import json

import nibabel as nib
import numpy as np
import pytest
from scipy import ndimage

import tissueseg
from benchmarks import clinical as measures
from benchmarks import drawn
from benchmarks.anatomy_measures import tissue_dice
from benchmarks.cases import MICCAI12, dice, overlap, read
from reference import weighing
from support import voxels
from tissueseg import _core


def test_the_rule_equals_its_equations(simd_target):
    random = np.random.default_rng(0)
    expected = random.dirichlet([0.5] * 3, 320).T + 0.01
    means = np.array([[2.0, 9.0], [6.0, 5.0], [9.0, 4.0]])
    signal = random.dirichlet([0.4] * 3, 320) @ means + random.normal(0, 0.7, (320, 2))
    ambiguity = random.uniform(0, 0.3, (2, 320))
    differences = signal[None] - means[:, None]
    products = [*(differences**2).sum(axis=-1), *(differences * np.roll(differences, -1, 0)).sum(axis=-1)]
    fractions, probabilities = _core.weigh_pairs(expected, np.array(products), ambiguity)
    true_fractions, true_probabilities = weighing.weigh(expected, signal, means, ambiguity)
    np.testing.assert_allclose(fractions, true_fractions, atol=2e-3)
    np.testing.assert_allclose(probabilities, true_probabilities, atol=0.03)


def test_without_any_contrast_anatomy_still_tells_grey_from_white(brainweb):
    result = tissueseg.segment(brainweb.image(brainweb.painted((25, 100, 100), 3)), contrast="flair")
    assert (dice(voxels(result.labels), brainweb.truth)[1:] > 0.65).all()


# The midline is darker than the slices beside it, and passes in part for a band.
@pytest.mark.parametrize(("axis", "least"), [(0, 0.93), (1, 0.95), (2, 0.95)])
@pytest.mark.snapshot
def test_the_gains_of_single_slices_are_removed(axis, least, brainweb):
    gains = np.exp(np.random.default_rng(axis).normal(0, 0.03, brainweb.brain.shape[axis]))
    gains = np.expand_dims(gains * (1 + 0.04 * (-1) ** np.arange(len(gains))), tuple({0, 1, 2} - {axis}))
    result = tissueseg.segment(brainweb.image(brainweb.brain * gains))
    banded, clean = (dice(voxels(each.labels), brainweb.truth) for each in (result, brainweb.clean))
    assert (banded > clean - 0.007).all()
    found = (voxels(result.bias_field) / voxels(brainweb.clean.bias_field))[brainweb.mask]
    assert np.corrcoef(found, np.broadcast_to(gains, brainweb.mask.shape)[brainweb.mask])[0, 1] > least
    np.testing.assert_allclose(voxels(result.corrected) * voxels(result.bias_field), brainweb.brain * gains, rtol=1e-4)


def test_a_scan_without_bands_keeps_a_smooth_field(brainweb):
    field = np.where(brainweb.mask, voxels(brainweb.clean.bias_field), np.nan)[35:55, 40:70, 35:55]
    assert max(np.nanmax(np.abs(np.diff(field, 2, axis))) for axis in range(3)) < 0.002


def test_a_large_cavity_is_csf_and_is_named(brainweb):
    x, _, z = np.indices(brainweb.mask.shape)
    cavity = brainweb.mask & (x > 47) & (z > 38)
    fluid = np.random.default_rng(0).normal(brainweb.whole.model["means"][0, 0], 6, cavity.shape)
    result = tissueseg.segment(brainweb.image(np.where(cavity, fluid, brainweb.head)))
    assert np.mean(voxels(result.labels)[cavity] == 1) >= 0.9
    other_side = [voxels(each.fractions["GM"])[:44].sum() for each in (result, brainweb.whole)]
    assert other_side[0] == pytest.approx(other_side[1], rel=0.03)
    (warning,) = result.warnings
    assert "cavity" in warning


def test_a_clean_t2_gets_no_warning(brainweb):
    assert tissueseg.segment(brainweb.image(brainweb.t2)).warnings == []


def test_a_flair_measures_the_lesions(head, command, tmp_path):
    lesions = np.zeros(head.mask.shape, bool)
    for centre, radius in (((31, 59, 50), 2.6), ((59, 50, 50), 2.1), ((57, 74, 45), 1.5)):
        lesions |= np.linalg.norm(np.indices(lesions.shape) - np.reshape(centre, (3, 1, 1, 1)), axis=0) < radius
    nib.save(head.image(np.where(lesions, 0.75, 1) * head.brain), tmp_path / "T1w.nii")
    nib.save(head.image(np.where(lesions, 160, head.flair)), tmp_path / "FLAIR.nii")
    status, printed, errors = command(
        "segment", tmp_path / "T1w.nii", tmp_path / "FLAIR.nii", "--report", "-o", tmp_path
    )
    assert (status, errors, "in 3 lesions" in printed) == (0, "", True)
    assert overlap(read(tmp_path / "T1w_label-lesion_probseg.nii.gz") > 0.5, lesions) > 0.95
    assert (read(tmp_path / "T1w_dseg.nii.gz")[lesions] == 3).all()
    load = json.loads((tmp_path / "T1w_dseg.json").read_text())["lesion_load"]
    assert load == pytest.approx({"volume": lesions.sum() * 0.008, "count": 3}, rel=0.1)
    assert "shows 3 lesions" in (tmp_path / "T1w_report.html").read_text()
    assert head.clean.lesion_load is head.clean.lesions is None


@pytest.mark.slow
def test_the_load_of_drawn_lesions(data):
    codes = drawn.with_lesions(drawn.brain_codes("labels-09"), 0.08)
    result = tissueseg.segment([drawn.draw(codes, contrast).image for contrast in ("t1", "flair")])
    true = np.isin(codes, (drawn.LESION, 57))
    assert result.lesion_load["volume"] == pytest.approx(true.sum() / 1000, rel=0.25)
    assert result.lesion_load["count"] == ndimage.label(voxels(result.lesions) > 0.5)[1]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "least"), [("ms-lesions", 0.82), ("mrbrains", 0.68)])
def test_the_lesion_load_of_patients(name, least, segmented):
    result = segmented(name, ("T1w", "FLAIR"))
    score, volume = measures.lesion_scores(name, result)
    assert score >= least
    assert result.lesion_load["volume"] == pytest.approx(volume, rel=0.25)


@pytest.mark.slow
def test_a_healthy_adult_has_next_to_no_lesions(segmented):
    assert segmented("kirby", ("T1w", "FLAIR")).lesion_load["volume"] < 1.5


@pytest.mark.slow
@pytest.mark.snapshot
def test_a_flair_alone(segmented):
    assert (tissue_dice("mrbrains", segmented("mrbrains", ("FLAIR",))) >= [0.77, 0.69, 0.69]).all()


@pytest.mark.slow
@pytest.mark.snapshot
def test_grey_and_white_matter_depend_little_on_the_protocol(data):
    changes = np.mean([measures.protocol_changes(name) for name in MICCAI12[::6]], axis=0)
    assert (np.abs(changes) <= [0.12, 0.025, 0.025]).all(), changes
