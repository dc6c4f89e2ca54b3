"""A whole head to simulate: the ICBM152 atlas's brain, inside a drawn skull and scalp."""

from __future__ import annotations

from typing import Any

import nibabel as nib
import numpy as np
from scipy import ndimage

from tissueseg._base.tissues import CSF, GM, WM
from tissueseg._steps.atlas import load_map

#: Each layer's outer distance from the brain in mm, and its label in the simulator.
_LAYERS = ((4, CSF), (9, 7), (11, 5), (14, 4), (16, 6))
#: In the atlas's voxels of 1 mm.
_ROOM_ABOVE = 10


def atlas_head() -> Any:
    """A nibabel label map for `simulate`. The head has no face and no neck."""
    maps = [load_map(f"{name}_template") for name in ("gm", "wm")]
    grey, white = (np.pad(each.get_fdata(dtype=np.float32), [(0, 0), (0, 0), (0, _ROOM_ABOVE)]) for each in maps)
    tissue = grey + white > 0.5
    # Measured on every second voxel, and smoothed, so that the skull bridges the fissures.
    coarse = ndimage.distance_transform_edt(~ndimage.binary_fill_holes(tissue[::2, ::2, ::2]), 2).astype(np.float32)
    distance = ndimage.zoom(ndimage.gaussian_filter(coarse, 2), np.divide(tissue.shape, coarse.shape), order=1)
    labels = np.zeros(tissue.shape, np.uint8)
    for reach, label in reversed(_LAYERS):
        labels[distance < reach] = label
    labels[ndimage.binary_fill_holes(labels == CSF)] = CSF
    labels[tissue] = np.where(grey > white, GM, WM)[tissue]
    return nib.Nifti1Image(labels, maps[0].affine)
