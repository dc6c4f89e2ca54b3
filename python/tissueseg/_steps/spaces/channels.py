"""Bringing a further channel onto the first by registration."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import SimpleITK as sitk

from tissueseg._images.volume import Array, Volume
from tissueseg._steps.before.grids import world_image
from tissueseg._steps.spaces.resample import box_around, part_of, resampled

#: The network needs to see the skull.
_MARGIN_MM = 20


def moved_onto(channel: Volume, first: Volume, brain: Array, transform: sitk.Transform, threads: int) -> Volume:
    """On the first channel's grid, with NaN where the channel does not reach, and far from the brain."""
    box = box_around(brain, first.space, _MARGIN_MM)
    image = world_image(channel.data, channel.space.affine)
    data = np.full(first.space.shape, np.nan, np.float32)
    data[box] = sitk.GetArrayFromImage(resampled(image, part_of(first.space, box), transform, threads, np.nan))
    return replace(channel, data=data, space=first.space)
