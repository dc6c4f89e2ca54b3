"""Finding again the scans that a stored result was made from. Only pictures and rigid registrations need them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from tissueseg._base.errors import InputError
from tissueseg._files.checksums import voxel_checksum
from tissueseg._images.align import same_grid
from tissueseg._images.transform import Transform, from_users
from tissueseg._images.volume import Array, Volume
from tissueseg._pipeline.result import Origin
from tissueseg._steps.inputs.scan import by_headers, load_channels


def read_first(origin: Origin, brain: Volume) -> Array:
    assert origin.path is not None
    (volume,) = load_channels(origin.path, None, origin.series)
    is_same = same_grid(replace(volume.space, itk_affine=None), brain.space)
    if not is_same or origin.checksum not in (None, voxel_checksum(volume.data)):
        raise InputError(f"{origin.path} is not the scan that was segmented; give that one, or segment this")
    return volume.data


@dataclass(frozen=True)
class StoredScans:
    """Gives each channel on the result's grid, or None. It reads each once."""

    #: With the transform from each one's points to the scan's, where that is known.
    channels: Sequence[tuple[Origin, Transform | None]]
    brain: Volume
    _read: dict[int, Array | None] = field(default_factory=dict)

    def __call__(self, channel: int) -> Array | None:
        if channel not in self._read:
            try:
                self._read[channel] = self._values(channel)
            except InputError:
                self._read[channel] = None
        return self._read[channel]

    def _values(self, channel: int) -> Array | None:
        origin, transform = self.channels[channel]
        if origin.path is None or transform is None:
            return None
        if channel == 0:
            return read_first(origin, self.brain)
        (volume,) = load_channels(origin.path, None, origin.series)
        transform = from_users(transform, volume.space, self.brain.space)
        if not transform.steps:
            return by_headers(volume, self.brain).data
        from tissueseg._steps.spaces.channels import moved_onto

        return moved_onto(volume, self.brain.space, self.brain.data, transform, 1).data
