"""Helpers that tests share."""

import functools
import os
from pathlib import Path
from typing import NamedTuple

import nibabel as nib
import numpy as np
import SimpleITK as sitk
from scipy import ndimage

import tissueseg
from tissueseg._filters import METHODS

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("TISSUESEG_DATA", ROOT.parent / "shared" / "data")).absolute()
IBSR18 = [f"ibsr18-{number:02}" for number in (1, 3, 4, 5, 6, 7, 8, 9, 16, 18)]
IBSR20 = ["ibsr20-12_3", "ibsr20-205_3", "ibsr20-7_8"]
ONE_CHANNEL = ["box-cox", "box-cox-mrf", "threshold", "fuzzy-connectedness"]
SEVERAL_CHANNELS = [name for name in METHODS if name not in ONE_CHANNEL]


def read(path):
    """x, y, z"""
    data = np.asarray(nib.load(path).dataobj)
    return data.reshape(data.shape[:3])


def voxels(image):
    """x, y, z, of a SimpleITK or nibabel image."""
    return sitk.GetArrayFromImage(image).T if isinstance(image, sitk.Image) else np.asarray(image.dataobj)


def stack(maps):
    return np.array(list(maps.values()))


def dice(labels, truth):
    scored = truth > 0
    found, true = labels[scored], truth[scored]
    return np.array(
        [2 * np.sum((found == k) & (true == k)) / (np.sum(found == k) + np.sum(true == k)) for k in (1, 2, 3)]
    )


class Case(NamedTuple):
    image: np.ndarray
    mask: np.ndarray
    truth: np.ndarray
    spacing: tuple

    def segment(self, **keywords):
        return tissueseg.segment(self.image, self.mask, spacing=self.spacing, **{"contrast": "t1", **keywords})

    def dice(self, **keywords):
        return dice(self.segment(**keywords).labels, self.truth * self.mask)


@functools.cache
def load_case(name):
    """z, y, x"""
    image, mask, truth = (read(DATA / name / f"{stem}.nii.gz").T for stem in ("T1w", "mask", "labels"))
    return Case(image, mask > 0, truth, nib.load(DATA / name / "T1w.nii.gz").header.get_zooms()[2::-1])


def blobs(channels=1, shape=(9, 12, 37), spacing=(2.0, 1.0, 1.5), seed=0):
    """A small shaded, noisy volume of three tissues in a ragged mask. `image` is a list of channels."""
    random = np.random.default_rng(seed)
    smooth = ndimage.gaussian_filter(random.standard_normal(shape), 1.5)
    truth = np.digitize(smooth, np.quantile(smooth, [0.25, 0.65])) + 1
    grid = np.ix_(*(np.linspace(-1, 1, length) for length in shape))
    mask = (sum(axis**2 for axis in grid) < 1.5) & (random.random(shape) > 0.03)
    means = np.array([[0, 50, 100, 140], [0, 200, 110, 80], [0, 40, 130, 100]])[:channels]
    images = [mean[truth] * (1 + 0.06 * grid[-1 - c % 2]) + random.normal(0, 8, shape) for c, mean in enumerate(means)]
    return Case([image.astype(np.float32) for image in images], mask, truth, spacing[-len(shape) :])


def starting_means(channels):
    return np.array([[55.0, 190, 45], [95, 115, 125], [145, 85, 105]])[:, :channels]
