"""Moving values from one grid to another."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np
import SimpleITK as sitk

from tissueseg._images.volume import FLIP_LPS, Array, Space, bounding_box
from tissueseg._steps.before.grids import shrink_factors, world_image

Box = tuple[slice, ...]


def box_around(region: Array, space: Space, margin_mm: float) -> Box:
    margins = np.ceil(margin_mm / space.spacing[::-1]).astype(int)
    sides = zip(bounding_box(region), margins, region.shape, strict=True)
    return tuple(slice(max(side.start - margin, 0), min(side.stop + margin, size)) for side, margin, size in sides)


def part_of(space: Space, box: Box, divisions: Sequence[float] = (1, 1, 1)) -> Space:
    """The grid of a box, with each voxel divided along x, y and z."""
    steps = 1 / np.array(divisions, float)
    within = np.diag([*steps, 1.0])
    within[:3, 3] = [side.start for side in box[::-1]] + (steps - 1) / 2
    shape = (max(1, round((side.stop - side.start) / step)) for side, step in zip(box, steps[::-1], strict=True))
    return Space(tuple(shape), space.affine @ within)


def mean_of_parts(fine: Array, divisions: Sequence[int]) -> Array:
    """The values of the voxels that were divided along x, y and z."""
    (depth, height, width), (x, y, z) = fine.shape, divisions
    return fine.reshape(depth // z, z, height // y, y, width // x, x).mean(axis=1).mean(axis=2).mean(axis=3)


def image_of(data: Array, space: Space, box: Box) -> sitk.Image:
    return world_image(data[box], part_of(space, box).affine)


def resampled(
    image: sitk.Image, grid: Space, transform: sitk.Transform | None, threads: int, outside: float = 0.0
) -> sitk.Image:
    """Linearly. The transform maps the grid's points to the image's."""
    resampler = sitk.ResampleImageFilter()
    resampler.SetNumberOfThreads(threads)
    resampler.SetSize([int(length) for length in grid.shape[::-1]])
    resampler.SetOutputOrigin((FLIP_LPS @ grid.affine)[:3, 3].tolist())
    resampler.SetOutputSpacing(grid.spacing.tolist())
    resampler.SetOutputDirection(grid.direction.ravel().tolist())
    resampler.SetDefaultPixelValue(outside)
    if transform is not None:
        resampler.SetTransform(transform)
    return resampler.Execute(image)


def _reach(image: sitk.Image, grid: Space, transform: sitk.Transform | None) -> Box:
    """The part of the grid that the image can fall into."""
    if transform is not None and not transform.IsLinear():
        return tuple(slice(0, length) for length in grid.shape)
    corners = itertools.product(*((-1.0, float(length)) for length in image.GetSize()))
    points = [image.TransformContinuousIndexToPhysicalPoint(corner) for corner in corners]
    points = points if transform is None else list(map(transform.GetInverse().TransformPoint, points))
    indices = (np.linalg.inv(FLIP_LPS @ grid.affine) @ np.c_[points, np.ones(8)].T)[2::-1]
    ends = np.clip([np.floor(indices.min(axis=1)), np.ceil(indices.max(axis=1)) + 1], 0, grid.shape).astype(int)
    return tuple(slice(begin, end) for begin, end in ends.T)


def averaged_onto(image: sitk.Image, grid: Space, transform: sitk.Transform | None, threads: int) -> Array:
    """The mean over each of the grid's voxels, from points that lie as close as the image's own voxels."""
    averages, box = np.zeros(grid.shape, np.float32), _reach(image, grid, transform)
    if averages[box].size:
        divisions = np.ceil(grid.spacing / min(image.GetSpacing()) - 1e-3).clip(1).astype(int)
        fine = sitk.GetArrayFromImage(resampled(image, part_of(grid, box, divisions), transform, threads))
        averages[box] = mean_of_parts(fine, divisions)
    return averages


def coarsened(image: sitk.Image, millimetres: float) -> sitk.Image:
    return sitk.BinShrink(image, shrink_factors(image, millimetres))
