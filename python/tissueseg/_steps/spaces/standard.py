"""Nonlinear registration to a template, on tissue maps, which look the same in every contrast."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import SimpleITK as sitk

from tissueseg._base.structures import LABEL_COUNT, STRUCTURES
from tissueseg._images.volume import FLIP_LPS, Array, Space
from tissueseg._methods.native import core
from tissueseg._methods.outcome import Outcome
from tissueseg._steps.anatomy import Anatomy
from tissueseg._steps.before.grids import world_image
from tissueseg._steps.spaces.landmarks import fit_landmarks
from tissueseg._steps.spaces.resample import averaged_onto, box_around, coarsened, part_of, resampled
from tissueseg._steps.spaces.warp import Warp

#: The brightness of CSF, GM and WM in the picture that is registered.
_TISSUE_LEVELS = (0.1, 0.55, 1.0)
#: What structures add, so that neighbours of one tissue have an edge between them.
_STRUCTURE_OFFSETS = {"Amygdala": -0.15, "Pallidum": 0.15, "Accumbens": -0.15}
_CELL_MM, _MARGIN_MM = 2.0, 10.0
#: The size of the cells in mm, and the demons' iterations on them.
_DEMONS = ((8, 30), (4, 30), (2, 12))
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


def picture_of(outcome: Outcome, space: Space, anatomy: Anatomy | None, threads: int) -> Picture:
    box = box_around(outcome.labels > 0, space, 0)
    values = np.add.reduce([level * outcome.maps.shares[k][box] for k, level in enumerate(_TISSUE_LEVELS)])
    if outcome.maps.structures:
        offsets = np.zeros(LABEL_COUNT, np.float32)
        offsets[[each.label for each in STRUCTURES]] = [_STRUCTURE_OFFSETS.get(each.title, 0) for each in STRUCTURES]
        values += offsets[outcome.maps.structures[0][box]]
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


def _unfolded(field: sitk.Image, threads: int) -> Array:
    """The shifts, smoothed around any place where they come near to folding."""
    from scipy import ndimage

    shifts = sitk.GetArrayFromImage(field).astype(np.float32)
    tight = core.least_determinants(shifts / _CELL_MM, threads) < _LEAST_JACOBIAN
    for box in ndimage.find_objects(ndimage.label(ndimage.maximum_filter(tight, 9))[0]):
        part = shifts[box]
        while (near := core.least_determinants(part / _CELL_MM, 1) < _LEAST_JACOBIAN).any():
            weight = ndimage.maximum_filter(near, 3)[..., None]
            part += weight * (ndimage.uniform_filter(part, (3, 3, 3, 1)) - part) / 2
    return shifts


def warp_to(template: Picture, scan: Picture, threads: int) -> Warp:
    affine = _affine(template, scan)
    field = _demons(template.image, resampled(scan.image, template.grid, affine, threads), threads)
    return Warp(_unfolded(field, threads), template.grid, affine, threads)


def match_of(warp: Warp, template: Picture, scan: Picture) -> float:
    """From 0 to 1: the correlation of the two pictures within the template's brain."""
    fixed = sitk.GetArrayFromImage(template.image)
    (warped,), _ = warp.applied([sitk.GetArrayFromImage(scan.image)], scan.grid, template.grid)
    return float(np.corrcoef(fixed[fixed > 0], warped[fixed > 0])[0, 1]) if warped.any() else 0.0
