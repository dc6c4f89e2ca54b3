"""Which voxels are segmented."""

from __future__ import annotations

from collections.abc import Sequence

from tissueseg._base.tissues import TISSUES
from tissueseg._methods.fit import Observer
from tissueseg._methods.parameters import ANATOMY
from tissueseg._pipeline.request import Request
from tissueseg._steps.anatomy import Anatomy, NoAnatomy, find_anatomy
from tissueseg._steps.brain import (
    Brain,
    MaskSource,
    as_it_is,
    by_network,
    by_surface,
    cut_to,
    left_unextracted,
    small_mask_notices,
    with_blank_fluid,
    within_given_mask,
)
from tissueseg._steps.inputs.scan import Scan


def telling_channel(claims: Sequence[str | None]) -> int:
    """The channel in which to look for the brain: a T1 if one is known, else the first."""
    return claims.index("t1") if "t1" in claims else 0


def anatomy_of(
    request: Request, scan: Scan, claims: Sequence[str | None], threads: int, observer: Observer | None
) -> Anatomy | NoAnatomy:
    """The network runs only where something depends on it: the mask, the fit, a contrast or a registration."""
    channel = scan.channels[telling_channel(claims)]
    if not request.value(ANATOMY):
        return NoAnatomy()
    names_tissues = request.classes == len(TISSUES) and None in claims
    if request.mask is not None and not (request.fits_with_anatomy or names_tissues or request.registers):
        return NoAnatomy()
    # An excluded region stays in view. As a hole, it would move the structures around it.
    return find_anatomy(channel, None if request.mask is None else scan.mask, threads, observer)


def brain_of(
    request: Request, scan: Scan, claims: Sequence[str | None], anatomy: Anatomy | NoAnatomy, threads: int
) -> Brain:
    if request.mask is not None:
        scan = scan.with_notices(*small_mask_notices(scan))
        if isinstance(anatomy, NoAnatomy) and request.fits_with_anatomy:
            return within_given_mask(scan, anatomy)
        return Brain(scan, MaskSource.GIVEN)
    allow_air = request.method.finds_background
    if isinstance(anatomy, NoAnatomy):
        if not request.extract_brain:
            return as_it_is(scan, anatomy, allow_air=allow_air)
        index = telling_channel(claims)
        return cut_to(scan, by_surface(scan.channels[index], claims[index], anatomy, threads), MaskSource.SURFACE)
    mask, stripped = by_network(anatomy)
    if stripped:
        return Brain(scan, MaskSource.IMAGE)
    if request.extract_brain is not None and not request.extract_brain:
        return left_unextracted(scan, allow_air=allow_air)
    return with_blank_fluid(cut_to(scan, mask, MaskSource.NETWORK), mask, anatomy)
