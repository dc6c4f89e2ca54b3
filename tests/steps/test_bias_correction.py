import numpy as np
import pytest
import SimpleITK as sitk

import tissueseg
from benchmarks.cases import IBSR20
from benchmarks.experiments import with_slice_gains
from support import blobs, voxels
from tissueseg._steps.shading.wavelet import _coarse_part


@pytest.mark.parametrize("name", IBSR20)
@pytest.mark.parametrize("pattern", ["alternating", "either", "between"])
@pytest.mark.slow
def test_wavelets_win_back_what_slice_gains_lose(name, pattern, case):
    clean = case(name)
    striped = clean._replace(image=with_slice_gains(clean.image, pattern))
    before, lost, after = (
        s.dice(method="gmm", bias_correction=c)[1:]
        for s, c in ((clean, "none"), (striped, "none"), (striped, "wavelet"))
    )
    assert (after - lost >= 2 / 3 * (before - lost)).all()
    assert (before - lost > 0.02).all()


def test_the_wavelet_is_orthogonal_and_keeps_the_stated_levels():
    projection = _coarse_part(64, 64, 2)
    np.testing.assert_allclose(projection @ projection, projection, atol=1e-4)
    np.testing.assert_allclose(projection.sum(axis=1), 1, atol=1e-4)
    assert np.trace(projection) == pytest.approx(4, abs=1e-3)


@pytest.mark.parametrize("correct", [tissueseg.correct_bias_n4, tissueseg.correct_bias_wavelet])
@pytest.mark.parametrize("shape", [(45, 37), (21, 45, 37)])
def test_shading_is_reduced_and_the_background_has_no_say(correct, shape):
    case = blobs(shape=shape)
    flat = np.where(case.mask, np.random.default_rng(0).normal(np.array([0, 40, 100, 140])[case.truth], 2), 0)
    shaded = flat * np.linspace(0.85, 1.15, shape[-1])
    corrected = correct(shaded, case.mask, spacing=case.spacing)
    white = case.mask & (case.truth == 3)
    assert corrected[white].std() < 0.7 * shaded[white].std()
    with_scalp = correct(np.where(case.mask, shaded, 5000), case.mask, spacing=case.spacing)
    assert np.array_equal(with_scalp, np.where(case.mask, corrected, 5000))


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_the_slice_axis_counts_as_the_images_library_does(axis):
    striped = np.moveaxis(with_slice_gains(np.full((32, 32, 32), 100.0), "alternating"), 0, axis)
    assert tissueseg.correct_bias_wavelet(striped, striped > 0, slice_axis=axis).std() < 2
    image = sitk.GetImageFromArray(striped.T)
    assert voxels(tissueseg.correct_bias_wavelet(image, image > 0, slice_axis=axis)).std() < 2
    assert voxels(tissueseg.correct_bias_wavelet(image, image > 0, slice_axis=(axis + 1) % 3)).std() > 10


def test_n4_does_not_lower_dice_on_brainweb(case):
    scan = case("brainweb-1mm")
    assert (scan.dice(method="gmm", bias_correction="n4") > scan.dice(method="gmm")).all()


def test_the_field_includes_both_corrections(simulation):
    image = simulation.images["t1"]
    result = tissueseg.segment(image, method="hmrf", bias_correction="n4")
    np.testing.assert_allclose(voxels(result.corrected) * voxels(result.bias_field), voxels(image), rtol=1e-5)


def test_the_published_wavelet_correction_can_precede_a_method():
    case = blobs(shape=(21, 45, 37))
    published, refined = (case.segment(method="gmm", bias_correction=c) for c in ("wavelet-published", "wavelet"))
    alone = tissueseg.correct_bias_wavelet(case.image[0], case.mask, spacing=case.spacing, refinements=0)
    assert np.array_equal(published.corrected, alone * case.mask)
    assert not np.allclose(published.corrected, refined.corrected, rtol=0.01)
