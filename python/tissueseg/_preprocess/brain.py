"""Finding the brain in a whole head."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from tissueseg import _core
from tissueseg._errors import InputError, warn_all
from tissueseg._input.contrast import from_name, stated_contrasts
from tissueseg._input.scan import Scan, load_scan
from tissueseg._io.images import wrap
from tissueseg._io.volume import Array
from tissueseg._threads import thread_count

_PLAUSIBLE_ML = (600, 2300)


def brain_mask(scan: Scan, contrast: str | Sequence[str] | None, threads: int) -> Array:
    """From the T1 channel if one is known, else from the first."""
    stated = stated_contrasts(contrast, len(scan.channels))
    known = [given or from_name(channel) for channel, given in zip(scan.channels, stated, strict=True)]
    index = known.index("t1") if "t1" in known else 0
    channel, space = scan.channels[index], scan.space
    try:
        mask = _core.extract_brain(channel.data, space.spacing.tolist(), space.direction.ravel().tolist(), threads)
    except InputError as error:
        raise InputError(f"cannot extract the brain from {channel.name}: {error}") from None
    millilitres = int(mask.sum()) * space.voxel_ml
    if not _PLAUSIBLE_ML[0] < millilitres < _PLAUSIBLE_ML[1]:
        scan.notices.append(
            f"the brain extracted from {channel.name} has an unusual {millilitres:.0f} mL; view its mask"
        )
    if known[index] not in (None, "t1"):
        scan.notices.append(f"brain extraction is made for T1, which {channel.name} is not; view its mask")
    return mask.view(bool)


def extract_brain(image: Any, *, spacing: Sequence[float] | None = None, threads: int | None = None) -> Any:
    """The brain of a whole-head T1 image, with the CSF around it, as a uint8 mask of the input's kind."""
    scan = load_scan(image, spacing=spacing)
    mask = brain_mask(scan, None, thread_count(threads))
    warn_all(scan.notices)
    return wrap(mask.view("uint8"), scan.space)
