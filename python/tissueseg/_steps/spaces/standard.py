"""Nonlinear registration to a template, on tissue maps, which look the same in every contrast."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import SimpleITK as sitk

from tissueseg._base.structures import LABEL_COUNT, STRUCTURES
from tissueseg._images.volume import FLIP_LPS, Array, Space
from tissueseg._methods.outcome import Outcome
from tissueseg._steps.anatomy import Anatomy
from tissueseg._steps.before.grids import world_image
from tissueseg._steps.spaces.landmarks import fit_landmarks
from tissueseg._steps.spaces.resample import averaged_onto, box_around, coarsened, part_of, resampled

#: The brightness of CSF, GM and WM in the picture that is registered.
_TISSUE_LEVELS = (0.1, 0.55, 1.0)
#: What structures add, so that neighbours of one tissue have an edge between them.
_STRUCTURE_OFFSETS = {"Amygdala": -0.15, "Pallidum": 0.15, "Accumbens": -0.15}
_CELL_MM, _MARGIN_MM = 2.0, 8.0
#: The size of the cells in mm, and the demons' iterations on them.
_DEMONS = ((8, 30), (4, 30), (2, 20))
#: In cells.
_FIELD_SMOOTHING = 0.9
#: No cell may shrink below this share of its volume. It keeps the field far from folding, and invertible.
_LEAST_JACOBIAN = 0.05


@dataclass(frozen=True)
class Picture:
    """A segmented brain as one image, on cubic cells along ITK's axes."""

    image: sitk.Image
    grid: Space
    anatomy: Anatomy | None


@dataclass(frozen=True)
class Warp:
    #: From the template's points to the scan's, so it resamples the scan onto the template.
    transform: sitk.Transform
    inverse: sitk.Transform
    #: The determinant of the whole transform, in the template's space.
    jacobian: sitk.Image
    #: From 0 to 1: the correlation of the two pictures within the template's brain.
    match: float


def picture_of(outcome: Outcome, space: Space, anatomy: Anatomy | None, threads: int) -> Picture:
    box = box_around(outcome.labels > 0, space, 0)
    values = sum(level * outcome.maps.shares[k][box] for k, level in enumerate(_TISSUE_LEVELS))
    if outcome.maps.structures:
        offsets = np.zeros(LABEL_COUNT, np.float32)
        offsets[[each.label for each in STRUCTURES]] = [_STRUCTURE_OFFSETS.get(each.title, 0) for each in STRUCTURES]
        values += offsets[outcome.maps.structures[0][box].astype(np.uint8)]
    image = world_image(values, part_of(space, box).affine)
    points = space.points(np.argwhere(outcome.labels[::2, ::2, ::2])[:, ::-1] * 2.0)
    corner = points.min(axis=0) - _MARGIN_MM
    # Whole cells at the coarsest level too.
    counts = 4 * np.ceil((points.max(axis=0) + _MARGIN_MM - corner) / _CELL_MM / 4).astype(int)
    affine = np.diag([*[_CELL_MM] * 3, 1.0])
    affine[:3, 3] = corner
    grid = Space(tuple(counts[::-1]), FLIP_LPS @ affine)
    return Picture(world_image(averaged_onto(image, grid, None, threads), grid.affine), grid, anatomy)


def _centre(picture: Picture) -> Array:
    return picture.grid.points(np.argwhere(sitk.GetArrayViewFromImage(picture.image) > 0.3)[:, ::-1].mean(axis=0))


def _affine(template: Picture, scan: Picture) -> sitk.AffineTransform:
    centre = _centre(template)
    matrix, offset = np.eye(3), _centre(scan) - centre
    if template.anatomy is not None and scan.anatomy is not None:
        matrix, offset = fit_landmarks(template.anatomy, scan.anatomy, scale=True)
    affine = sitk.AffineTransform(
        matrix.ravel().tolist(), (matrix @ centre + offset - centre).tolist(), centre.tolist()
    )
    method = sitk.ImageRegistrationMethod()
    # With more, the metric's sums, and so the result, would differ from run to run.
    method.SetNumberOfWorkUnits(1)
    method.SetMetricAsMeanSquares()
    method.SetInterpolator(sitk.sitkLinear)
    method.SetOptimizerAsRegularStepGradientDescent(2.0, 0.05, 50, 0.6, 1e-9)
    method.SetOptimizerScales([45**2] * 9 + [1] * 3)
    method.SetInitialTransform(affine)
    method.Execute(coarsened(template.image, 8), sitk.ConstantPad(coarsened(scan.image, 8), [3] * 3, [3] * 3))
    return affine


def _on_grid_of(field: sitk.Image, image: sitk.Image) -> sitk.Image:
    return sitk.Resample(field, image, sitk.Transform(), sitk.sitkLinear, useNearestNeighborExtrapolator=True)


def _demons(fixed: sitk.Image, moving: sitk.Image, threads: int) -> sitk.Image:
    field = None
    for millimetres, iterations in _DEMONS:
        demons = sitk.FastSymmetricForcesDemonsRegistrationFilter()
        demons.SetNumberOfThreads(threads)
        demons.SetNumberOfIterations(iterations)
        demons.SetMaximumRMSError(0)
        demons.SetStandardDeviations(_FIELD_SMOOTHING)
        images = [coarsened(each, millimetres) for each in (fixed, moving)]
        field = demons.Execute(*images) if field is None else demons.Execute(*images, _on_grid_of(field, images[0]))
    return field


def _determinants(field: sitk.Image) -> sitk.Image:
    """In the middle of each cell between the field's points, where its interpolation has these derivatives."""
    shifts = sitk.GetArrayViewFromImage(field).astype(np.float32)

    def along(axis: int) -> Array:
        steps = np.diff(shifts, axis=2 - axis)
        for other in {0, 1, 2} - {2 - axis}:
            steps = np.moveaxis(steps, other, 0)
            steps = np.moveaxis(steps[1:] + steps[:-1], 0, other)
        return steps / np.float32(4 * _CELL_MM) + np.eye(3, dtype=np.float32)[axis]

    image = sitk.GetImageFromArray(np.einsum("...i,...i", np.cross(along(0), along(1)), along(2)))
    image.SetSpacing(field.GetSpacing())
    image.SetOrigin(field.TransformContinuousIndexToPhysicalPoint([0.5] * 3))
    return image


def _unfolded(field: sitk.Image) -> tuple[sitk.Image, sitk.Image]:
    """The field, smoothed around any place where it comes near to folding, and its determinants."""
    from scipy import ndimage

    while (cells := sitk.GetArrayFromImage(determinants := _determinants(field))).min() < _LEAST_JACOBIAN:
        near = ndimage.gaussian_filter(np.pad(cells < 2 * _LEAST_JACOBIAN, (0, 1)).astype(np.float32), 1.5)
        weight = np.minimum(50 * near, 1)[..., None]
        shifts = sitk.GetArrayFromImage(field)
        shifts += weight * (ndimage.gaussian_filter(shifts, (1, 1, 1, 0)) - shifts)
        smoothed = sitk.GetImageFromArray(shifts, isVector=True)
        smoothed.CopyInformation(field)
        field = smoothed
    return field, determinants


def _inverted(field: sitk.Image, threads: int) -> sitk.Image:
    inverter = sitk.InvertDisplacementFieldImageFilter()
    inverter.SetNumberOfThreads(threads)
    inverter.SetMaximumNumberOfIterations(8)
    inverter.EnforceBoundaryConditionOff()
    return inverter.Execute(field)


def warp_to(template: Picture, scan: Picture, threads: int) -> Warp:
    affine = _affine(template, scan)
    field, determinants = _unfolded(
        _demons(template.image, resampled(scan.image, template.grid, affine, threads), threads)
    )
    backward = sitk.DisplacementFieldTransform(_inverted(field, threads))
    transform = sitk.CompositeTransform([affine, sitk.DisplacementFieldTransform(field)])
    fixed = sitk.GetArrayFromImage(template.image)
    warped = sitk.GetArrayFromImage(resampled(scan.image, template.grid, transform, threads))
    match = np.nan_to_num(np.corrcoef(fixed[fixed > 0], warped[fixed > 0])[0, 1])
    jacobian = determinants * float(np.linalg.det(np.reshape(affine.GetMatrix(), (3, 3))))
    return Warp(transform, sitk.CompositeTransform([backward, affine.GetInverse()]), jacobian, float(match))
