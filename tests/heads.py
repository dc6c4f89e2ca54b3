"""Small whole heads with their truth, for the tests that need anatomy."""

import functools

import nibabel as nib
import numpy as np

import tissueseg
from benchmarks.cases import read
from support import voxels
from tissueseg._tools.simulate.head import atlas_head


class Head:
    """91 x 109 x 91 voxels of 2 mm, from which the awkward inputs are made."""

    def __init__(self, affine, head, truth, mask, fractions):
        self.affine, self.head, self.truth, self.mask, self.fractions = affine, head, truth, mask, fractions
        self.brain = head * mask

    @classmethod
    def brainweb(cls, folder):
        head, truth, mask = (read(folder / f"{name}.nii.gz") for name in ("T1w", "labels", "mask"))
        fractions = np.array([read(folder / f"fraction-{name}.nii.gz") / 255 for name in ("CSF", "GM", "WM")])
        return cls(nib.load(folder / "T1w.nii.gz").affine, head.astype(np.float32), truth, mask > 0, fractions)

    @classmethod
    def simulated(cls):
        """The demo's head, away from the template's place. It needs no evaluation data."""
        scan = tissueseg.simulate(atlas_head().slicer[8:190:2, 8:226:2, 6:188:2], noise=2, bias=10, blur=2.5)
        head, truth = voxels(scan.images["t1"]), voxels(scan.labels)
        fractions = np.array([voxels(each) for each in scan.fractions.values()])
        affine = nib.affines.from_matvec(2 * np.eye(3), np.float32([-84.3, -101.7, -55.1]))
        return cls(affine, head * np.float32(130 / np.median(head[truth == 3])), truth, truth > 0, fractions)

    def image(self, voxels, scale=1.0):
        return nib.Nifti1Image(np.asarray(voxels, np.float32), self.affine @ np.diag([scale] * 3 + [1]))

    def save(self, voxels, path):
        path.parent.mkdir(parents=True, exist_ok=True)
        nib.save(self.image(voxels), path)
        return path

    def ball(self, centre, radius):
        """In voxels."""
        return self.distances(centre) < radius

    def distances(self, centre):
        return np.linalg.norm(np.indices(self.mask.shape) - np.reshape(centre, (3, 1, 1, 1)), axis=0)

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
