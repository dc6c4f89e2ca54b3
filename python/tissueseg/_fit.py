"""The call into C++."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from tissueseg import _core
from tissueseg._errors import InputError
from tissueseg._filters.base import TissueFilter
from tissueseg._input.contrast import Decision, channel_order
from tissueseg._input.scan import Scan
from tissueseg._io.volume import Array
from tissueseg._outcome import Deferred, Outcome
from tissueseg._tissues import class_names

#: Gets the event, the progress and the iteration; returns True to abort.
Observer = Callable[[str, float, int], bool]

#: The axes that run over the channels, in the settings and fitted quantities that have any.
_CHANNEL_AXES = {
    **dict.fromkeys(("initial_means", "means"), (1,)),
    **dict.fromkeys(("initial_covariances", "covariances", "log_covariances"), (1, 2)),
    **dict.fromkeys(("intensity_scale", "intensity_offset", "noise"), (0,)),
}
_CHANNEL_MAPS = ("bias_field", "corrected")


def _reorder(name: str, values: Array, order: Sequence[int]) -> Array:
    for axis in _CHANNEL_AXES.get(name, ()):
        values = values.take(order, axis)
    return values


def _settings(method: type[TissueFilter], values: Mapping[str, Any], order: Sequence[int]) -> dict[str, Any]:
    settings = method._core_method().defaults()
    for name, parameter in method._parameters().items():
        value = values[name]
        if name in _CHANNEL_AXES:
            shape = (values["classes"], *[len(order)] * len(_CHANNEL_AXES[name]))
            if len(value) == np.prod(shape) > 0:  # the filter reports any other length
                value = _reorder(name, np.reshape(value, shape), order).ravel().tolist()
        if parameter.setting:
            settings[parameter.setting] = value
    return settings


def fit(
    scan: Scan,
    mask: Array | None,
    contrasts: Sequence[Decision],
    method: type[TissueFilter],
    values: Mapping[str, Any],
    guides: Sequence[Array],
    threads: int,
    observer: Observer | None,
) -> Outcome:
    # The filters start from, and name tissues by, their first channel, so the most telling one goes first.
    order = channel_order(contrasts)
    place = np.argsort(order).tolist()
    try:
        fitted = method._core_method().run(
            _settings(method, values, order),
            [scan.channels[channel].data for channel in order],
            None if mask is None else mask.view(np.uint8),
            guides,
            scan.space.spacing.tolist(),
            scan.space.direction.ravel().tolist(),
            values["classes"],
            getattr(_core.Contrast, contrasts[order[0]].contrast.upper()),
            threads,
            observer,
        )
    except InputError as error:
        raise InputError(f"cannot segment {scan.name}: {error}") from None

    def unpack(name: str, index: int) -> Array:
        return fitted.unpack(name, place[index] if name in _CHANNEL_MAPS else index)

    maps: dict[str, Sequence[Array]] = {
        name: Deferred(count, functools.partial(unpack, name))
        for name, count in fitted.map_counts.items()
        if name != "labels"
    }
    model = {name: _reorder(name, table, place) for name, table in fitted.model.items()}
    names = class_names(values["classes"])
    return Outcome(
        fitted.labels, names, maps, fitted.class_sizes, model, fitted.history, fitted.converged, fitted.warnings
    )
