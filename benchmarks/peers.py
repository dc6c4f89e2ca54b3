"""The peers. Each loader imports its library and returns the job to time, which gives labels and the class maps."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.cases import Case


class Output(NamedTuple):
    labels: np.ndarray
    maps: Any = None
    iterations: int = 0


Job = Callable[[Case], Output]


def _by_brightness(case: Case, classes: np.ndarray, **rest: Any) -> Output:
    """`classes` holds any three numbers, for the voxels in the mask."""
    values, index = np.unique(classes, return_inverse=True)
    means = np.bincount(index, case.image[case.mask]) / np.bincount(index)
    labels = np.zeros(case.mask.shape, np.uint8)
    labels[case.mask] = (np.argsort(np.argsort(means)) + 1 + min(0, 3 - len(values))).clip(1)[index]
    return Output(labels, **rest)


def atropos(n4: bool = False) -> Job:
    import ants

    def job(case: Case) -> Output:
        image, mask = (ants.from_numpy(a.T.astype("f"), spacing=case.spacing[::-1]) for a in (case.image, case.mask))
        image = ants.n4_bias_field_correction(image, mask) if n4 else image
        result = ants.atropos(a=image, x=mask, i="kmeans[3]", m="[0.2,1x1x1]", c="[5,0]")
        return Output(
            result["segmentation"].numpy().T.astype(np.uint8), [p.numpy().T for p in result["probabilityimages"]]
        )

    return job


def nipy() -> Job:
    from nipy.algorithms.segmentation import BrainT1Segmentation

    return lambda case: _by_brightness(
        case, BrainT1Segmentation(case.image, mask=case.mask, model="3k").label[case.mask]
    )


def dipy() -> Job:
    from dipy.segment.tissue import TissueClassifierHMRF

    def job(case: Case) -> Output:
        labels = TissueClassifierHMRF(verbose=False).classify(case.image * case.mask * 1.0, 3, 0.1, max_iter=10)[1]
        return Output(labels.astype(np.uint8))

    return job


def scikit_learn() -> Job:
    from sklearn.mixture import GaussianMixture

    def job(case: Case) -> Output:
        return _by_brightness(
            case, GaussianMixture(3, random_state=0).fit_predict(case.image[case.mask][:, None].astype(float))
        )

    return job


def scikit_fuzzy() -> Job:
    import skfuzzy

    def job(case: Case) -> Output:
        _, memberships, *_, iterations, _ = skfuzzy.cmeans(
            case.image[case.mask][None].astype(float), 3, 2, 1e-3, 50, seed=0
        )
        return _by_brightness(case, memberships.argmax(axis=0), iterations=iterations)

    return job


def chan_vese_slice() -> Job:
    """Not a tissue segmenter: one function on the middle slice, for its cost per pixel and iteration."""
    from skimage.segmentation import chan_vese

    def job(case: Case) -> Output:
        labels, _, energies = chan_vese(case.image[len(case.image) // 2], max_num_iter=100, tol=0, extended_output=True)
        return Output(labels, iterations=len(energies))

    return job


PEERS: dict[str, Callable[[], Job]] = {
    "Atropos": atropos,
    "N4 + Atropos": partial(atropos, n4=True),
    "nipy": nipy,
    "DIPY": dipy,
    "scikit-learn": scikit_learn,
    "scikit-fuzzy": scikit_fuzzy,
}
