"""The result that users get."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tissueseg._io import names
from tissueseg._io.images import wrap
from tissueseg._io.volume import Array, Space
from tissueseg._outcome import Outcome
from tissueseg._threads import thread_count

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from tissueseg._input.scan import Scan

_SHARED_MAPS = ("probabilities", "fractions", "bias_field", "corrected")


class _Images(Mapping[str, Any]):
    """Images by name, each made when it is first read."""

    def __init__(self, arrays: Mapping[str, tuple[Sequence[Array], int]], space: Space) -> None:
        self._arrays, self._space = arrays, space
        self._made: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self._made:
            maps, index = self._arrays[name]
            self._made[name] = wrap(maps[index], self._space)
        return self._made[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)

    def __repr__(self) -> str:
        return f"<images of {', '.join(self)}>"


class Segmentation:
    """What :func:`segment` found. Its images are of the input's kind, on its grid, and made on first use."""

    #: The method's name and the value of each of its parameters.
    method: str
    parameters: dict[str, Any]
    #: The contrast that each channel was taken to have.
    contrasts: tuple[str, ...]
    #: Each class's volume in mL: from the fractions where the method has them, else from the labels.
    volumes: dict[str, float]
    #: The fitted quantities, such as "means" with the shape (classes, channels).
    model: dict[str, Array]
    converged: bool
    iterations: int
    #: The method's objective after each iteration.
    history: list[float]
    #: What was assumed about the input, and any reason to doubt the result.
    warnings: list[str]

    _outcome: Outcome
    _space: Space
    _first_channel: Array
    _extracted: Array | None
    _sources: list[str]
    _files: list[Path]
    _stem: str

    @classmethod
    def _from_outcome(
        cls,
        outcome: Outcome,
        scan: Scan,
        method: str,
        parameters: dict[str, Any],
        contrasts: Sequence[str],
        first_channel: Array,
        extracted: Array | None,
    ) -> Segmentation:
        self = cls()
        self.method, self.parameters, self.contrasts = method, parameters, tuple(contrasts)
        self.volumes = {
            name: size * scan.space.voxel_ml for name, size in zip(outcome.names, outcome.sizes, strict=True)
        }
        self.model, self.history, self.warnings = outcome.model, outcome.history, outcome.warnings
        self.converged, self.iterations = outcome.converged, len(outcome.history)
        self._outcome, self._space, self._first_channel, self._extracted = outcome, scan.space, first_channel, extracted
        self._sources = [channel.name if channel.files else "(in memory)" for channel in scan.channels]
        self._files = [path.absolute() for path in scan.files]
        self._stem = names.stem(Path(self._sources[0])) if scan.channels[0].files else "image"
        return self

    @cached_property
    def labels(self) -> Any:
        """uint8: 0 background, 1 CSF, 2 GM, 3 WM. Other class counts are numbered by mean."""
        return wrap(self._outcome.labels, self._space)

    @cached_property
    def probabilities(self) -> Mapping[str, Any]:
        """Each class's posterior probability or fuzzy membership, by name."""
        return self._by_class("probabilities")

    @cached_property
    def fractions(self) -> Mapping[str, Any] | None:
        """Each tissue's share of every voxel, by name. None where the method does not estimate it."""
        return self._by_class("fractions") if "fractions" in self._outcome.maps else None

    @cached_property
    def bias_field(self) -> Any:
        """The gain, 1 outside the brain; a list for several channels. None where none was estimated."""
        return self._by_channel("bias_field")

    @cached_property
    def corrected(self) -> Any:
        """The input divided by the gain, 0 outside the brain; a list for several channels, or None."""
        return self._by_channel("corrected")

    @cached_property
    def mask(self) -> Any:
        """uint8: the brain that was extracted, or else the voxels that were labelled."""
        return wrap(
            (self._outcome.labels > 0 if self._extracted is None else self._extracted).astype(np.uint8), self._space
        )

    @cached_property
    def extras(self) -> Mapping[str, Any]:
        """The maps that only this method has, such as "classes" or "level_sets1"."""
        return _Images(self._extra_arrays(), self._space)

    def save(
        self,
        directory: str | os.PathLike[str],
        stem: str | None = None,
        *,
        overwrite: bool = False,
        all_maps: bool = False,
        report: bool = False,
    ) -> list[Path]:
        """Write the labels, their table, a map for each class and the sidecar, and return their paths.

        The names start with ``stem``, by default the input's. ``all_maps`` adds every other map and
        ``report`` an HTML page. The files appear together or not at all, and never replace an input.
        """
        from tissueseg._saving import save

        threads = thread_count(None)
        return save(self, Path(directory), stem, overwrite=overwrite, all_maps=all_maps, report=report, threads=threads)

    def plot(self) -> Figure:
        """Slices in three planes with the labels over them, as a Matplotlib figure."""
        from tissueseg._report.pictures import overview

        return overview(self)

    def __repr__(self) -> str:
        volumes = ", ".join(f"{name} {volume:.1f} mL" for name, volume in self.volumes.items())
        return f"<Segmentation by {self.method}: {volumes}>"

    def _by_class(self, name: str) -> _Images:
        return _Images(
            {label: (self._outcome.maps[name], k) for k, label in enumerate(self._outcome.names)}, self._space
        )

    def _by_channel(self, name: str) -> Any:
        images = [wrap(array, self._space) for array in self._outcome.maps.get(name, ())]
        return images[0] if len(images) == 1 else images or None

    def _extra_arrays(self) -> dict[str, tuple[Sequence[Array], int]]:
        return {
            name if len(maps) == 1 else f"{name}{index + 1}": (maps, index)
            for name, maps in self._outcome.maps.items()
            if name not in _SHARED_MAPS
            for index in range(len(maps))
        }
