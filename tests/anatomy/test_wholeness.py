"""Nothing goes missing in silence: cut brains, small masks, damaged values, and what is no brain."""

import itertools
import json

import nibabel as nib
import numpy as np
import pytest
from scipy import ndimage

import tissueseg
from benchmarks.anatomy_measures import stray_and_lost
from benchmarks.cuts import SIDES, WAYS, cut
from support import voxels


def tissue(result):
    return result.volumes["GM"] + result.volumes["WM"]


@pytest.fixture(scope="module")
def icbm(data):
    image = nib.as_closest_canonical(nib.load(data / "head-icbm" / "T1w.nii.gz"))
    return image, tissueseg.segment(image)


@pytest.mark.parametrize(("side", "way"), [*zip([*SIDES, *reversed(SIDES)], itertools.cycle(WAYS))])
def test_a_cut_is_named_and_roughly_measured(side, way, icbm):
    image, whole = icbm
    with pytest.warns(tissueseg.TissueSegWarning, match=f"at the {side}.*incomplete"):
        result = tissueseg.segment(*cut(image, whole, way, side, 0.05))
    assert whole.missing_brain == {}
    assert 0.3 < result.missing_brain[side] / (tissue(whole) - tissue(result)) < 3


@pytest.mark.parametrize("kind", ["defaced", "blank slices"])
def test_a_cut_that_is_no_flat_end_is_found_and_recorded(kind, brainweb, tmp_path):
    _, y, z = np.indices(brainweb.head.shape)
    kept = y - 82 <= 0.7 * (z - 40) if kind == "defaced" else (z < 58) | (z > 59)
    result = tissueseg.segment(brainweb.image(brainweb.head * kept))
    assert ("front" if kind == "defaced" else "top") in result.missing_brain
    assert any("4 mm of blank slices" in warning for warning in result.warnings) == (kind == "blank slices")
    result.save(tmp_path, "a")
    sidecar = json.loads((tmp_path / "a_dseg.json").read_text())
    assert (sidecar["brain_complete"], sidecar["missing_brain"]) == (False, result.missing_brain)
    assert "the brain is incomplete" in (tmp_path / "a_volumes.tsv").read_text()


def test_an_excluded_region_is_no_cut_and_is_mrtrixs_pathological_tissue(head, tmp_path):
    x, _, z = np.indices(head.head.shape)
    region = head.mask & (x > 55) & (z > 45)
    result = tissueseg.segment(head.image(head.head), exclude=region)
    result.save(tmp_path, "a", five_tissue=True)
    types = nib.load(tmp_path / "a_5tt.nii.gz").get_fdata()
    assert result.missing_brain == {}
    assert np.array_equal(types[..., 4], region)
    np.testing.assert_allclose(types.sum(axis=-1), region | (voxels(result.labels) > 0), atol=1e-4)


@pytest.mark.parametrize("anatomy", [True, False])
def test_a_small_mask_is_not_divided_without_a_word(anatomy, head):
    box = np.zeros(head.head.shape, bool)
    box[28:36, 50:58, 50:58] = True
    with pytest.warns(tissueseg.TissueSegWarning, match="--measure"):
        tissueseg.segment(head.image(head.head), box, anatomy=anatomy)


@pytest.mark.parametrize("kind", ["zeroed", "overflow", "padded", "signed"])
def test_damaged_values_give_the_clean_result(kind, icbm):
    image, whole = icbm
    values, brain = voxels(image).astype(np.float32), voxels(whole.mask) > 0
    values /= np.median(values[voxels(whole.labels) == 3])
    if kind == "zeroed":
        values *= values > 0.3
    elif kind == "overflow":
        values = (values * 31000).clip(0, 65535).astype(np.uint16).view(np.int16)
    elif kind == "padded":
        values = np.where(ndimage.binary_dilation(brain, iterations=9), 900 * values, -32767)
        values[..., -3:] = 0
    else:
        values = np.where(brain, values - 0.6, values / 2) + np.random.default_rng(0).normal(0, 0.01, values.shape)
    result = tissueseg.segment(nib.Nifti1Image(values.astype(np.float32), image.affine))
    assert result.missing_brain == {}
    assert stray_and_lost("head-icbm", voxels(result.labels))[0] < 5
    for name in ("GM", "WM"):
        assert result.volumes[name] == pytest.approx(whole.volumes[name], rel=0.04 if kind == "signed" else 0.02)
    assert any("stored as signed" in warning for warning in result.warnings) == (kind == "overflow")


@pytest.mark.parametrize(("name", "cause"), [("abdomen", "no brain was found"), ("ct-head", "looks like CT")])
def test_what_is_no_brain_is_refused_for_its_true_reason(name, cause, data, refused):
    error = refused(data / "other" / f"{name}.nii.gz")
    assert (cause in error, "extract-brain" in error) == (True, False)


def test_a_bottle_is_declined(data, command, tmp_path):
    _, printed, errors = command("segment", data / "other" / "bottle.nii.gz", "-o", tmp_path)
    assert "with anatomy" not in printed
    assert "no brain was found" in errors or "network does not apply" in errors
