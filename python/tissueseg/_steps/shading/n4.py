"""SimpleITK's N4, on a shrunken image."""

from __future__ import annotations

import numpy as np
import SimpleITK as sitk

from tissueseg._images.itk_grids import shrink_factors
from tissueseg._images.volume import Array

_WORKING_MM = 4.0
#: More levels let the spline follow the anatomy, and bright central white matter is then flattened.
_ITERATIONS_PER_LEVEL = (20, 10)


def log_gain(signal: Array, usable: Array, spacing: Array) -> Array:
    """`spacing` runs z, y, x like the arrays."""
    if np.count_nonzero(np.array(signal.shape) > 1) < 2:
        return np.zeros_like(signal)
    image = sitk.GetImageFromArray(np.where(usable, signal, 1).squeeze(), isVector=False)
    image.SetSpacing(spacing[np.array(signal.shape) > 1][::-1].tolist())
    mask = sitk.GetImageFromArray(usable.astype(np.uint8).squeeze(), isVector=False)
    mask.CopyInformation(image)
    factors = shrink_factors(image, _WORKING_MM)
    n4 = sitk.N4BiasFieldCorrectionImageFilter()
    n4.SetMaximumNumberOfIterations(_ITERATIONS_PER_LEVEL)
    # Its spline fit sums per work unit, so a fixed number keeps the result the same for any thread count.
    n4.SetNumberOfWorkUnits(1)
    n4.Execute(sitk.Shrink(image, factors), sitk.Shrink(mask, factors))
    return sitk.GetArrayFromImage(n4.GetLogBiasFieldAsImage(image)).reshape(signal.shape)
