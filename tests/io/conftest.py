import functools

import nibabel as nib
import numpy as np
import pytest

import tissueseg
from benchmarks.cases import DATA
from support import quickly, voxels


@pytest.fixture(scope="session")
def real(request):
    """A stripped brain that is small enough to segment hundreds of times: voxels and affine.

    It is BrainWeb's, or without the evaluation data a simulated one.
    """
    head = request.getfixturevalue("brainweb" if (DATA / "brainweb-2mm").is_dir() else "head")
    stripped = np.rint(head.brain).astype(np.uint8)
    stripped.flags.writeable = False
    return stripped, head.affine


@pytest.fixture(scope="session")
def clean(real):
    """The clean run's labels, by method."""

    @functools.cache
    def labels(method="auto"):
        image = nib.Nifti1Image(*real)
        return voxels(tissueseg.segment(image, np.asarray(real[0] > 0), **quickly(method)).labels)

    return labels
