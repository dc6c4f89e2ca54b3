"""A small real-looking head for the tests that need anatomy."""

import functools

import nibabel as nib
import numpy as np

import tissueseg
from benchmarks.cases import read


class BrainWeb:
    """A small whole head with its truth, from which the awkward inputs are made."""

    def __init__(self, folder):
        self.affine = nib.load(folder / "T1w.nii.gz").affine
        self.head = read(folder / "T1w.nii.gz").astype(np.float32)
        self.mask, self.truth = read(folder / "mask.nii.gz") > 0, read(folder / "labels.nii.gz")
        self.brain = self.head * self.mask
        self.fractions = np.array([read(folder / f"fraction-{name}.nii.gz") / 255 for name in ("CSF", "GM", "WM")])

    def image(self, voxels, scale=1.0):
        return nib.Nifti1Image(np.asarray(voxels, np.float32), self.affine @ np.diag([scale] * 3 + [1]))

    def painted(self, levels, noise):
        clean = np.tensordot(levels, self.fractions, 1) / np.maximum(self.fractions.sum(axis=0), 0.01)
        return self.mask * np.abs(clean + np.random.default_rng(1).normal(0, noise, clean.shape))

    @functools.cached_property
    def clean(self):
        return tissueseg.segment(self.image(self.brain))

    @functools.cached_property
    def whole(self):
        return tissueseg.segment(self.image(self.head))

    @functools.cached_property
    def t2(self):
        return self.painted((200, 100, 72), 3)

    @functools.cached_property
    def flair(self):
        return self.painted((20, 100, 85), 2)
