"""Loading a scan: its channels on one grid, its mask, and the contrast of each channel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from tissueseg._errors import InputError
from tissueseg._input import masks
from tissueseg._io.align import align, load_beside
from tissueseg._io.images import load
from tissueseg._io.volume import Array, Space, Volume


@dataclass
class Scan:
    channels: list[Volume]
    #: Boolean, z, y, x.
    mask: Array
    #: Everything that was assumed or changed, for the user to read.
    notices: list[str] = field(default_factory=list)
    #: Every file that was read.
    files: list[Path] = field(default_factory=list)

    @property
    def space(self) -> Space:
        return self.channels[0].space

    @property
    def name(self) -> str:
        return " + ".join(channel.name for channel in self.channels)

    @property
    def has_constant_background(self) -> bool:
        """Whether a value other than zero surrounds the brain."""
        return any(masks.constant_background(channel.data) != 0 for channel in self.channels)

    def note(self, volume: Volume) -> Volume:
        self.notices += volume.notices
        self.files += volume.files
        return volume

    def load_guide(self, source: Any, role: str, *, nearest: bool = False) -> Array:
        """Another image on the scan's grid, such as a prior."""
        reference = self.channels[0]
        return self.note(align(load_beside(source, role, reference), reference, nearest=nearest)).data

    def load_region(self, source: Any, role: str) -> Array:
        """A mask on the scan's grid."""
        return self.note(masks.load_mask(source, role, self.channels[0])).data


def as_floats(volume: Volume) -> Volume:
    with np.errstate(over="ignore"):  # what overflows is then reported as infinite
        volume.data = np.ascontiguousarray(volume.data, dtype=np.float32)
    return volume


def load_scan(images: Any, mask: Any = None, spacing: Sequence[float] | None = None, series: str | None = None) -> Scan:
    """Load one image or a list of channels. Without a mask, the voxels with signal in every channel are the brain."""
    sources = list(images) if isinstance(images, list | tuple) else [images]
    if not sources:
        raise InputError("the list of images is empty; give at least one")
    first = as_floats(load(sources[0], "the image" if len(sources) == 1 else "channel 1", spacing, series))
    scan = Scan([first], np.empty(0, bool))
    scan.note(first)
    for number, source in enumerate(sources[1:], 2):
        channel = align(load_beside(source, f"channel {number}", first, series), first, outside=np.nan)
        scan.channels.append(as_floats(scan.note(channel)))

    if mask is None:
        regions = [masks.signal_region(channel, scan.notices) for channel in scan.channels]
        scan.mask = regions[0] if len(regions) == 1 else np.logical_and.reduce(regions)
        masks.require_overlap(scan.channels, regions, scan.mask)
    else:
        scan.mask = scan.load_region(mask, "the mask")
        mask_name = str(mask) if isinstance(mask, str | Path) else "the mask"
        if not scan.mask.any():
            raise InputError(f"{mask_name} is empty; give a mask with positive values inside the brain")
        for channel in scan.channels:
            masks.require_signal_under(scan.mask, mask_name, channel, scan.notices)
    return scan
