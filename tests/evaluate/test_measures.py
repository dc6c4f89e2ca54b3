import json
import math

import nibabel as nib
import numpy as np
import pytest
import SimpleITK as sitk
from scipy import spatial, stats

import tissueseg
from benchmarks.cases import read
from support import blobs
from tissueseg.evaluate import entropy, fraction_error, score

TRUTH = np.array([[1, 1, 1, 1, 2, 2, 0, 0]] * 2)
FOUND = np.array([[1, 1, 1, 2, 2, 2, 2, 0]] * 2)


def test_a_case_worked_out_on_paper():
    scores = score(FOUND, TRUTH, spacing=(1, 2))
    assert scores["CSF"] == pytest.approx(
        {"dice": 6 / 7, "jaccard": 3 / 4, "tanimoto": 3 / 4, "poe": 0, "pue": 1 / 4, "pce": 3 / 4, "tpvf": 3 / 4}
        | {"fpvf": 0, "fnvf": 1 / 4, "volume_difference": -1 / 4, "volume_difference_ml": -0.004, "hausdorff95": 2}
    )
    grey = scores["GM"]
    assert (grey["poe"], grey["tanimoto"]) == (1, grey["tpvf"] / (1 + grey["fpvf"]))
    assert math.isnan(scores["WM"]["dice"])


def test_with_a_mask_only_labelled_voxels_in_it_are_scored():
    scores = score(FOUND, TRUTH, np.indices(TRUTH.shape)[1] > 0)
    assert (scores["CSF"]["dice"], scores["GM"]["dice"]) == (4 / 5, 4 / 5)


def test_the_measures_agree_with_simpleitk_and_scipy():
    a, b = (blobs(seed=seed).truth.astype(np.uint8) for seed in (0, 1))
    a, b, spacing = np.pad(a, 1), np.pad(b, 1), np.array([2, 1, 1.5])
    theirs = sitk.LabelOverlapMeasuresImageFilter()
    theirs.Execute(sitk.GetImageFromArray(a), sitk.GetImageFromArray(b))
    for label, ours in enumerate(score(a, b, spacing=spacing).values(), 1):
        assert ours["dice"] == pytest.approx(theirs.GetDiceCoefficient(label))
        assert ours["jaccard"] == pytest.approx(
            1 - spatial.distance.jaccard((a == label).ravel(), (b == label).ravel())
        )
        assert ours["fnvf"] == pytest.approx(theirs.GetFalseNegativeError(label))
        contours = (sitk.BinaryContour(sitk.GetImageFromArray(each) == label) for each in (a, b))
        apart = spatial.distance.cdist(*(np.argwhere(sitk.GetArrayFromImage(each)) * spacing for each in contours))
        assert ours["hausdorff95"] == pytest.approx(max(np.percentile(apart.min(axis), 95) for axis in (0, 1)))


def test_labels_in_another_order_can_be_remapped():
    other = np.array([0, 300, 1])[FOUND]
    assert score(other, TRUTH, remap={300: 1, 1: 2})["GM"] == score(FOUND, TRUTH)["GM"]
    assert score(FOUND, other, remap_truth={300: 1, 1: 2})["GM"]["dice"] == 1


def test_fraction_error_takes_either_scale():
    true = [np.array([[255, 51, 0]]), np.array([[0, 204, 0]])]
    found = [np.array([[0.9, 0.5, 1.0]]), np.array([[0.1, 0.5, 0.0]])]
    assert fraction_error(found, true) == pytest.approx({"class1": 0.2, "class2": 0.2})


def test_entropy():
    image = np.repeat([10.0, 20, 30], [4, 2, 2]).reshape(2, 4)
    assert entropy(image, image > 0) == entropy(image * 7, image > 0) == pytest.approx(stats.entropy([4, 2, 2], base=2))
    assert entropy([image, 1.0 + np.indices(image.shape)[1] % 2], image > 0) == pytest.approx(2.5)


def test_the_command(phantom, command, tmp_path):
    tissueseg.segment(phantom / "T1w.nii.gz").save(tmp_path, all_maps=True)
    pair = (tmp_path / "T1w_dseg.nii.gz", phantom / "labels.nii.gz")
    fractions = ["--fractions", *(tmp_path / f"T1w_label-{name}_probseg.nii.gz" for name in ("CSF", "GM", "WM"))]
    fractions += ["--true-fractions", *(phantom / f"fraction-{name}.nii.gz" for name in ("CSF", "GM", "WM"))]
    images = ("--image", phantom / "T1w.nii.gz", "--corrected", tmp_path / "T1w_corrected.nii.gz")
    scores = json.loads(command("evaluate", *pair, "--mask", phantom / "mask.nii.gz", *fractions, *images, "--json")[1])
    assert scores["GM"]["dice"] > 0.99
    assert scores["GM"]["fraction_error"] < 0.02
    assert scores["entropy"]["corrected"] < scores["entropy"]["image"]
    assert f"{scores['GM']['jaccard']:.4f}" in command("evaluate", *pair)[1]
    assert json.loads(command("evaluate", *pair, "--remap", "1:1,2:3,3:2", "--json")[1])["GM"]["dice"] < 0.01

    nib.save(nib.Nifti1Image(read(pair[1]) * 0, nib.load(pair[1]).affine), tmp_path / "blank.nii")
    assert "whole numbers" in command("evaluate", phantom / "T1w.nii.gz", pair[1])[2]
    assert "labels no voxel" in command("evaluate", pair[0], tmp_path / "blank.nii")[2]
    assert json.loads(command("evaluate", tmp_path / "blank.nii", pair[1], "--json")[1])["GM"]["hausdorff95"] is None
