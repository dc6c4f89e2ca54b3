"""Arrays as SimpleITK images for its filters, which want orthogonal axes and no flat ones."""

from __future__ import annotations

import numpy as np
import SimpleITK as sitk

from tissueseg._images.itk_images import to_simpleitk
from tissueseg._images.volume import Array, Space


def world_image(data: Array, affine: Array) -> sitk.Image:
    return to_simpleitk(np.asarray(data, np.float32), Space(data.shape, affine))


def shrink_factors(image: sitk.Image, millimetres: float, least_voxels: int = 8) -> list[int]:
    return [
        max(1, min(round(millimetres / step), length // least_voxels))
        for step, length in zip(image.GetSpacing(), image.GetSize(), strict=True)
    ]
