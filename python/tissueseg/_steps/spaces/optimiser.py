"""SimpleITK's registration, as every one of ours sets it up."""

from __future__ import annotations

import SimpleITK as sitk


def registration_method(
    steps_mm: tuple[float, float], iterations: int, *, bins: int | None, relaxation: float = 0.6
) -> sitk.ImageRegistrationMethod:
    """From the first step down to the last. It compares by mutual information, or without `bins` by mean squares."""
    method = sitk.ImageRegistrationMethod()
    # With more, the metric's sums, and so the result, would differ from run to run.
    method.SetNumberOfWorkUnits(1)
    if bins is None:
        method.SetMetricAsMeanSquares()
    else:
        method.SetMetricAsMattesMutualInformation(bins)
    method.SetInterpolator(sitk.sitkLinear)
    method.SetOptimizerAsRegularStepGradientDescent(*steps_mm, iterations, relaxation, 1e-9)
    return method
