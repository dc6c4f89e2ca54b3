import itertools
import pickle

import itk
import nibabel as nib
import numpy as np
import pytest
import SimpleITK as sitk
from nibabel import processing
from scipy.spatial.transform import Rotation

import tissueseg
from benchmarks.cases import read
from support import quickly, voxels
from tissueseg._methods.catalogue import METHODS


def moved(affine, degrees=0.0, shift=0.0, shear=0.0):
    change = np.eye(4)
    change[:3, :3] = Rotation.from_rotvec(np.radians(degrees) * np.array([0.6, 0, 0.8])).as_matrix()
    change[0, 1] += shear
    change[:3, 3] = shift
    return change @ affine


@pytest.mark.parametrize(
    ("qform_code", "sform_code", "difference"),
    [
        (0, 0, {}),
        (1, 0, {}),
        (0, 2, {}),
        (2, 4, {}),
        (1, 1, {"shift": 9}),
        (1, 4, {"degrees": 5}),
        (1, 2, {"shear": 1e-3}),
    ],
)
def test_outputs_overlay_the_input_in_nibabel_and_itk(qform_code, sform_code, difference, brain, tmp_path):
    oblique, path = moved(brain.affine, 17), tmp_path / "T1w.nii.gz"
    image = nib.Nifti1Image(voxels(brain), None)
    image.header.set_qform(oblique, qform_code)
    image.header.set_sform(moved(oblique, **difference), sform_code)
    image.header["descrip"] = b"a patient's name"
    nib.save(image, path)
    result = tissueseg.segment(path)
    assert any("qform and sform" in text for text in result.warnings) == bool(difference.keys() - {"shear"})

    source, in_itk = nib.load(path).header, sitk.ReadImage(path)
    for output in result.save(tmp_path / "out", all_maps=True):
        if output.name.endswith(".nii.gz"):
            header = nib.load(output).header
            assert (header["qform_code"], header["sform_code"], header["descrip"]) == (qform_code, sform_code, b"")
            assert np.array_equal(header.get_qform(), source.get_qform())
            assert np.array_equal(header.get_sform(), source.get_sform())
            assert sitk.ReadImage(output).IsSameImageGeometryAs(in_itk)
    assert result.labels.IsSameImageGeometryAs(in_itk)
    # A mask that came through SimpleITK's reading of the same header fits without resampling.
    assert not any("resampled" in text for text in tissueseg.segment(path, in_itk != 0).warnings)


def test_a_shear_that_simpleitk_refuses_is_kept(brain, tmp_path):
    nib.save(nib.Nifti1Image(voxels(brain), moved(brain.affine, shear=0.02)), tmp_path / "T1w.nii")
    result = tissueseg.segment(tmp_path / "T1w.nii")
    assert np.array_equal(nib.load(result.save(tmp_path / "out")[0]).affine, nib.load(tmp_path / "T1w.nii").affine)
    assert result.volumes == pytest.approx(tissueseg.segment(brain).volumes, rel=2e-3)


@pytest.mark.parametrize("method", METHODS)
def test_any_axis_order_gives_the_same_segmentation(method, brain):
    thick = brain.slicer[:, :, ::2]
    expected = tissueseg.segment(thick, contrast="t1", **quickly(method)).labels
    for axes, flips in zip(itertools.permutations(range(3)), itertools.product((-1, 1), repeat=3), strict=False):
        turn = np.column_stack([axes, flips])
        labels = tissueseg.segment(thick.as_reoriented(turn), contrast="t1", **quickly(method)).labels
        assert np.array_equal(voxels(labels), voxels(expected.as_reoriented(turn)))


@pytest.mark.parametrize(("unit", "factor"), [("meter", 1e-3), ("micron", 1e3)])
def test_volumes_follow_the_headers_unit(unit, factor, brain):
    image = nib.Nifti1Image(voxels(brain), np.diag([factor] * 3 + [1]) @ brain.affine)
    image.header.set_xyzt_units(unit)
    assert tissueseg.segment(image).volumes == pytest.approx(tissueseg.segment(brain).volumes, rel=1e-4)


def test_a_voxel_size_of_zero_is_refused(brain, refused, tmp_path):
    image = nib.Nifti1Image(voxels(brain), None)
    content = bytearray(image.to_bytes())
    content[84:88] = bytes(4)
    (tmp_path / "T1w.nii").write_bytes(content)
    assert "voxel size of zero" in refused(tmp_path / "T1w.nii")


@pytest.mark.parametrize("role", ["mask", "channel"])
@pytest.mark.parametrize("change", ["rounding", "orientation", "finer grid", "far away"])
def test_masks_and_channels_on_other_grids(role, change, real):
    image = nib.Nifti1Image(*real)
    other = nib.Nifti1Image((real[0] > 0).astype(np.uint8) if role == "mask" else np.sqrt(real[0], dtype="f"), real[1])

    def run(second, **keywords):
        return tissueseg.segment(*((image, second) if role == "mask" else ([image, second],)), **keywords)

    if change == "far away":
        with pytest.raises(tissueseg.InputError, match="does not overlap"):
            run(nib.Nifti1Image(voxels(other), moved(real[1], shift=500)), register=False)
        return
    if change == "rounding":
        result = run(nib.Nifti1Image(voxels(other), moved(real[1], 1e-3, 2e-3)))
    elif change == "orientation":
        result = run(other.as_reoriented([[2, -1], [0, 1], [1, -1]]))
    else:
        result = run(processing.resample_to_output(other, 1.3, order=0))
    assert any("resampled" in text for text in result.warnings) == (change != "rounding")
    agreement = np.mean((voxels(result.labels) == voxels(run(other).labels))[real[0] > 0])
    assert agreement >= (0.97 if change == "finer grid" else 1)


def test_a_mask_over_the_background_is_refused(brain):
    with pytest.raises(tissueseg.InputError, match="no signal"):
        tissueseg.segment(brain, voxels(brain) == 0)


def test_results_are_of_the_inputs_kind(phantom, brain, tmp_path):
    path, zooms = phantom / "T1w.nii.gz", brain.header.get_zooms()
    expected = tissueseg.segment(path)
    simple = sitk.ReadImage(path)
    assert expected.labels.IsSameImageGeometryAs(simple)
    assert expected.labels.GetPixelID() == sitk.sitkUInt8
    assert sitk.Hash(tissueseg.segment(simple).labels) == sitk.Hash(expected.labels)

    result = tissueseg.segment(brain)
    assert np.array_equal(result.labels.affine, brain.affine)
    assert np.array_equal(voxels(result.fractions["GM"]), voxels(expected.fractions["GM"]))

    image = itk.image_from_array(sitk.GetArrayFromImage(simple))
    image.SetSpacing(simple.GetSpacing())
    image.SetOrigin(simple.GetOrigin())
    image.SetDirection(itk.matrix_from_array(np.reshape(simple.GetDirection(), (3, 3))))
    labels = tissueseg.segment(image).labels
    assert (labels.GetOrigin(), labels.GetDirection()) == (image.GetOrigin(), image.GetDirection())
    assert np.array_equal(itk.array_from_image(labels).T, voxels(expected.labels))

    arrays = [
        tissueseg.segment(order(voxels(brain)), spacing=zooms) for order in (np.ascontiguousarray, np.asfortranarray)
    ]
    assert np.array_equal(arrays[0].corrected, arrays[1].corrected)
    assert np.mean(arrays[0].labels == voxels(expected.labels)) > 0.999
    for number, result in enumerate(arrays):
        saved = result.save(tmp_path / str(number))[0]
        assert np.array_equal(read(saved), result.labels)
        assert nib.load(saved).header.get_zooms() == zooms


def test_a_result_survives_pickling(brain):
    result = tissueseg.segment(brain, bias_correction="wavelet")
    copy = pickle.loads(pickle.dumps(result))
    assert copy.volumes == result.volumes
    assert np.array_equal(voxels(copy.bias_field), voxels(result.bias_field))


@pytest.mark.parametrize(
    ("arguments", "keywords", "cause"),
    [
        ([[]], {}, "at least one"),
        ([42], {}, "is a int"),
        ([np.ones(5)], {}, "2D or 3D"),
        ([np.eye(5), np.ones((4, 5))], {}, "one grid"),
        ([np.eye(5)], {"spacing": (1, 0)}, "positive sizes"),
        ([np.eye(5), sitk.Image([5, 5], sitk.sitkUInt8)], {}, "both as arrays"),
        ([sitk.Image([5, 5], sitk.sitkUInt8)], {"spacing": (1, 1)}, "spacing of its own"),
    ],
)
def test_unusable_arguments(arguments, keywords, cause):
    with pytest.raises(tissueseg.InputError, match=cause):
        tissueseg.segment(*arguments, **keywords)
