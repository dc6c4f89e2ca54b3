import numpy as np
import pytest
import SimpleITK as sitk
from scipy import stats

import tissueseg
from benchmarks.cases import read
from support import stack, voxels

SLABS = np.repeat([1, 2, 3], 20)[:, None, None] + np.zeros((40, 40), int)


def test_the_seed_decides_everything():
    first, again, other = (tissueseg.simulate(shape=(20, 24, 20), slice_jumps=5, seed=seed) for seed in (1, 1, 2))
    assert sitk.Hash(first.images["t1"]) == sitk.Hash(again.images["t1"]) != sitk.Hash(other.images["t1"])


@pytest.mark.parametrize(
    ("contrast", "order"), [("t1", [0, 1, 2]), ("t2", [2, 1, 0]), ("pd", [2, 1, 0]), ("flair", [0, 2, 1])]
)
def test_the_tissues_have_the_contrasts_order(contrast, order):
    image = tissueseg.simulate(SLABS, contrasts=contrast, noise=0, bias=0).images[contrast]
    assert np.argsort(image[[10, 30, 50], 0, 0]).tolist() == order


def test_the_noise_is_rician_at_the_stated_level():
    clean, noisy = (tissueseg.simulate(SLABS, noise=level, bias=0, blur=0).images["t1"] for level in (0, 20))
    sigma = 0.2 * clean.max()
    assert stats.kstest(noisy[:20].ravel(), stats.rice(clean[0, 0, 0] / sigma, scale=sigma).cdf).pvalue > 0.01


def test_the_field_has_the_stated_span_and_jumps():
    scan, flat = tissueseg.simulate(SLABS, noise=0, bias=40), tissueseg.simulate(SLABS, noise=0, bias=0)
    gain = scan.bias_fields["t1"]
    assert (gain.min(), gain.max()) == pytest.approx((0.8, 1.2))
    np.testing.assert_allclose(scan.images["t1"], flat.images["t1"] * gain, rtol=1e-5)
    jumps = tissueseg.simulate(SLABS, bias=0, slice_jumps=15).bias_fields["t1"]
    assert np.ptp(jumps, axis=(1, 2)).max() == 0
    assert 0.12 < np.abs(jumps - 1).max() <= 0.15


def test_thick_slices_mix_tissues_and_stay_in_place():
    anatomy = sitk.GetImageFromArray(SLABS.astype(np.uint8))
    scan = tissueseg.simulate(anatomy, slice_thickness=3, blur=0)
    assert (scan.labels.GetSpacing(), scan.labels.GetOrigin()) == ((1, 1, 3), (0, 0, 1))
    fractions = np.array([voxels(share) for share in scan.fractions.values()])
    np.testing.assert_allclose(fractions[:, 0, 0, 6], [2 / 3, 1 / 3, 0], atol=1e-6)
    assert np.array_equal(voxels(scan.labels), fractions.argmax(axis=0) + 1)
    np.testing.assert_allclose(stack(tissueseg.simulate(SLABS).fractions).sum(axis=0), 1, atol=1e-6)


def test_the_command(command, phantom, tmp_path):
    assert (
        command(
            "simulate", phantom / "labels.nii.gz", "--contrasts", "pd,t2", "--slice-thickness", "9.06", "-o", tmp_path
        )[0]
        == 0
    )
    assert read(tmp_path / "PDw.nii.gz").shape == read(tmp_path / "field-T2w.nii.gz").shape == (53, 64, 17)
    for arguments, cause in (([phantom / "T1w.nii.gz"], "not a label map"), (["--noise", "-1"], "noise is -1")):
        status, _, errors = command("simulate", *arguments, "-o", tmp_path / "other")
        assert status == 2
        assert cause in errors
