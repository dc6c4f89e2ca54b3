"""A method's result as arrays, on its way through the steps that follow the fit."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from tissueseg._io.volume import Array


class Deferred(Sequence[Array]):
    """Maps that are computed when they are read, as most callers want only some of them."""

    def __init__(self, count: int, make: Callable[[int], Array]) -> None:
        self._count, self._make = count, make

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, index: int) -> Array: ...
    @overload
    def __getitem__(self, index: slice) -> list[Array]: ...
    def __getitem__(self, index: int | slice) -> Array | list[Array]:
        chosen = range(self._count)[index]
        return self._make(chosen) if isinstance(chosen, int) else [self._make(i) for i in chosen]

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (self[:],)


@dataclass
class Outcome:
    labels: Array
    names: tuple[str, ...]
    #: "probabilities" and "fractions" run over the classes, "bias_field" and "corrected" over the channels.
    maps: dict[str, Sequence[Array]]
    #: In voxels.
    sizes: list[float]
    model: dict[str, Array]
    history: list[float]
    converged: bool
    warnings: list[str]

    @property
    def class_maps(self) -> list[str]:
        return [name for name in ("probabilities", "fractions") if name in self.maps]

    def set_labels(self, labels: Array) -> None:
        """Take new labels, and measure the classes again. The maps must be up to date."""
        self.labels = labels
        if "fractions" in self.maps:
            self.sizes = [float(share.sum(dtype=np.float64)) for share in self.maps["fractions"]]
        else:
            self.sizes = [float(np.count_nonzero(labels == k + 1)) for k in range(len(self.names))]
