"""A result's maps in the template's space."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tissueseg._base.errors import InputError
from tissueseg._base.tissues import POOR_TEMPLATE_MATCH
from tissueseg._images.volume import Array
from tissueseg._methods.outcome import Deferred
from tissueseg._pipeline.result import Alignment, Resampled, Result, Standard
from tissueseg._pipeline.template import Template
from tissueseg._steps.anatomy import Anatomy
from tissueseg._steps.spaces.resample import box_around, mean_of_parts, part_of
from tissueseg._steps.spaces.standard import match_of, picture_of, warp_to

#: A scan's outer CSF can reach this far beyond a stripped template.
_MARGIN_MM = 10
#: Points that lie further apart miss the detail of the warp and of the cortex, and do not conserve volumes.
_WIDEST_STEP_MM = 1.1
#: The share of the brain that may fall outside the template without a warning, as a long brainstem does.
_MOST_LOST = 0.01


def in_standard_space(result: Result, template: Template, anatomy: Anatomy | None, threads: int) -> Result:
    picture = picture_of(result.outcome, result.space, anatomy, threads)
    try:
        warp = warp_to(template.picture, picture, threads)
    except RuntimeError:
        raise InputError(
            f"{result.sources[0]} could not be registered to the template; check its orientation and voxel size"
        ) from None
    space = template.volume.space
    box = box_around(template.labels > 0, space, _MARGIN_MM)
    own_box = box_around(result.outcome.labels > 0, result.space, _MARGIN_MM)

    def whole(part: Array) -> Array:
        values = np.zeros(space.shape, np.float32)
        values[box] = part
        return values

    def in_box(volumes: Sequence[Array], divisions: Sequence[int] = (1, 1, 1)) -> tuple[list[Array], Array]:
        parts = [each[own_box] for each in volumes]
        return warp.applied(parts, part_of(result.space, own_box), part_of(space, box, divisions))

    warped, jacobian = in_box(result.outcome.maps.shares)
    shares = [whole(each) for each in warped]
    divisions = np.ceil(space.spacing / _WIDEST_STEP_MM).astype(int).tolist()

    def modulated(k: int) -> Array:
        if max(divisions) == 1:
            return whole(shares[k][box] * jacobian)
        (fine,), fine_jacobian = in_box([result.outcome.maps.shares[k]], divisions)
        return whole(mean_of_parts(fine * fine_jacobian, divisions))

    def first_channel() -> Array:
        (channel,), _ = in_box([result.first_channel])
        return whole(channel)

    standard = Standard(
        template.name,
        warp.inverse,
        modulated=Deferred(len(shares), modulated),
        pictures=Deferred(2, lambda k: template.labels if k else first_channel()),
    )
    match = match_of(warp, template.picture, picture)
    source = template.volume.source if result.parameters["template"] else template.name
    alignment = Alignment("nonlinear", warp.transform(), {"match": match}, source)
    kind = replace(space, kind=result.space.kind, transposed=result.space.transposed)
    result = replace(
        result, standard=standard, resampled={**result.resampled, template.name: Resampled(kind, shares, alignment)}
    )
    kept = float(np.sum(sum(warped) * jacobian, dtype=float)) * space.voxel_ml
    return result.with_warnings(*_doubts(match, lost=1 - kept / sum(result.volumes.values())))


def _doubts(match: float, lost: float) -> Iterator[str]:
    if match < POOR_TEMPLATE_MATCH:
        yield (
            f"the brain registered poorly to the template, with a match of {match:.2f}; look at it in the report "
            "before you use the maps in standard space"
        )
    if lost > _MOST_LOST:
        yield (
            f"{lost:.0%} of the brain falls outside the template, and is missing from the maps in standard space; "
            "give a template that shows the whole brain, and a mask without the neck"
        )
