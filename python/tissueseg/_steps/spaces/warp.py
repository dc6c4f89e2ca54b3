"""A nonlinear map from a template to a scan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import SimpleITK as sitk

from tissueseg._images.volume import FLIP_LPS, Array, Space
from tissueseg._methods.native import core
from tissueseg._steps.before.grids import world_image

_INVERSION_STEPS = 10


@dataclass(frozen=True)
class Warp:
    """A point of the template is shifted, and then mapped to the scan by the affine transform."""

    #: In mm along ITK's axes, by z, y, x and part, on `cells`.
    shifts: Array
    cells: Space
    affine: sitk.AffineTransform
    threads: int

    def _field(self) -> sitk.Image:
        field = sitk.GetImageFromArray(self.shifts.astype(np.float64), isVector=True)
        field.CopyInformation(world_image(self.shifts[..., 0], self.cells.affine))
        return field

    def transform(self) -> sitk.Transform:
        """It resamples the scan onto the template."""
        return sitk.CompositeTransform([self.affine, sitk.DisplacementFieldTransform(self._field())])

    def inverse(self) -> sitk.Transform:
        inverter = sitk.InvertDisplacementFieldImageFilter()
        inverter.SetNumberOfThreads(self.threads)
        inverter.SetMaximumNumberOfIterations(_INVERSION_STEPS)
        inverter.EnforceBoundaryConditionOff()
        backward = sitk.DisplacementFieldTransform(inverter.Execute(self._field()))
        return sitk.CompositeTransform([backward, self.affine.GetInverse()])

    def applied(self, volumes: Sequence[Array], space: Space, grid: Space) -> tuple[list[Array], Array]:
        """The scan's volumes on a grid in the template, and the Jacobian determinant of the whole transform."""
        affine = np.eye(4)
        affine[:3, :3] = np.reshape(self.affine.GetMatrix(), (3, 3))
        affine[:3, 3] = self.affine.TransformPoint((0.0, 0.0, 0.0))
        into_scan = np.linalg.inv(FLIP_LPS @ space.affine) @ affine
        to_scan, to_field = into_scan @ FLIP_LPS @ grid.affine, np.linalg.inv(self.cells.affine) @ grid.affine
        shifts = self.shifts @ into_scan[:3, :3].T.astype(np.float32)
        warped, determinants = core.warp(
            volumes, shifts, to_scan[:3].tolist(), to_field[:3].tolist(), grid.shape, self.threads
        )
        determinants *= np.linalg.det(space.affine) / np.linalg.det(grid.affine)
        return warped, determinants.clip(0)
