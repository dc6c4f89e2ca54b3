import nibabel as nib
import numpy as np
import pytest
from scipy import ndimage

import tissueseg
from benchmarks.cases import dice, read
from support import blobs, stack, voxels
from tissueseg._methods.catalogue import METHODS

WITH_PRIORS = [name for name, method in METHODS.items() if "priors" in method.defaults()]


@pytest.mark.parametrize("method", WITH_PRIORS)
def test_priors_help_on_a_noisy_image_and_weight_zero_ignores_them(method):
    case = blobs()
    case.image[0] += np.random.default_rng(1).normal(0, 14, case.mask.shape).astype("f")
    priors = [ndimage.gaussian_filter((case.truth == k) * 1.0, 0.6) for k in (1, 2, 3)]
    assert case.dice(method=method, priors=priors, prior_weight=1).mean() > case.dice(method=method).mean() + 0.005
    assert (
        case.segment(method=method, priors=priors, prior_weight=0).labels == case.segment(method=method).labels
    ).all()


def test_priors_in_the_wrong_order_raise_a_warning():
    case = blobs()
    with pytest.warns(tissueseg.TissueSegWarning, match="wrong tissues"):
        case.segment(priors=[case.truth == k for k in (2, 3, 1)])
    with pytest.raises(tissueseg.InputError, match="2 prior images for 3 classes"):
        case.segment(priors=[case.mask, case.mask])


def test_the_atlas_is_registered_to_a_moved_brain(data):
    image = nib.load(data / "brainweb-2mm" / "T1w.nii.gz")
    motion = nib.affines.from_matvec(nib.eulerangles.euler2mat(0.15, 0, -0.2), [30, -40, 20])
    mask, truth = (read(data / "brainweb-2mm" / f"{name}.nii.gz") for name in ("mask", "labels"))
    moved = nib.Nifti1Image(voxels(image), motion @ image.affine)
    # At this weight the labels are nearly the atlas's own.
    assert dice(voxels(tissueseg.segment(moved, mask, atlas="mni152", prior_weight=30).labels), truth).min() > 0.6
    assert dice(voxels(tissueseg.segment(moved, mask, atlas="mni152", anatomy=False).labels), truth).min() > 0.91


def test_the_atlas_is_registered_to_a_simulated_brain(head):
    result = tissueseg.segment(head.image(head.brain), atlas="mni152", anatomy=False, prior_weight=30)
    assert dice(voxels(result.labels), head.truth).min() > 0.6


def test_post_processing_grows_grey_matter_and_removes_specks():
    truth = np.repeat([1, 2, 3], 20) + np.zeros((9, 30, 1), int)
    image = np.array([0, 20, 100, 160])[truth] + np.random.default_rng(0).uniform(-10, 10, truth.shape)
    image[4, 15, 50] = 100
    settings = {"mask": truth > 0, "method": "threshold", "thresholds": [60, 107], "contrast": "t1"}
    assert np.mean(tissueseg.segment(image, **settings).labels == truth) < 0.96
    result = tissueseg.segment(image, postprocess=True, **settings)
    assert np.array_equal(result.labels, truth)
    assert np.array_equal(stack(result.probabilities).argmax(axis=0) + 1, truth)
    assert result.volumes["GM"] == pytest.approx(np.sum(truth == 2) / 1000)


@pytest.mark.parametrize("method", ["auto", "hmrf"])
def test_only_the_ventricles_stay_csf(method, simulation, truth):
    plain, result = (tissueseg.segment(simulation.images["t1"], method=method, sulcal_csf=to) for to in ("csf", "gm"))
    pools = ndimage.label(truth == 1)[0]
    ventricles = np.isin(pools, pools[28, 32, [23, 29]])
    csf = voxels(result.labels).T == 1
    assert np.sum(csf & ventricles) > 0.85 * max(ventricles.sum(), csf.sum())
    assert result.volumes["WM"] == pytest.approx(plain.volumes["WM"], rel=1e-5)
    assert sum(result.volumes.values()) == pytest.approx(sum(plain.volumes.values()), rel=1e-5)


def test_clusters_merge_into_tissues():
    case = blobs()
    clusters = case.segment(method="afcm", classes=4)
    merged = case.segment(method="afcm", classes=4, tissues=["none", "gm", "GM", "wm"])
    assert np.array_equal(merged.labels, np.array([0, 0, 2, 2, 3])[clusters.labels])
    assert np.array_equal(merged.probabilities["GM"], stack(clusters.probabilities)[1:3].sum(axis=0))
    assert merged.volumes == pytest.approx(
        {"CSF": 0, "GM": sum(list(clusters.volumes.values())[1:3]), "WM": clusters.volumes["class4"]}
    )
