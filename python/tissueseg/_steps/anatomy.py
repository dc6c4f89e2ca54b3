"""Asking the anatomy network about a scan."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tissueseg._images.volume import Array, Volume
from tissueseg._methods.fit import Observer, geometry_of
from tissueseg._methods.native import core

#: As itk::BrainStructure numbers them.
_FLUID_STRUCTURES = (1, 2)


class Levels(NamedTuple):
    """The signal of each tissue in one channel."""

    csf: float
    grey: float
    white: float


class Landmarks(NamedTuple):
    """The middles of some structures as ITK's points, and their volumes. Any two heads' can be paired."""

    points: Array
    millilitres: Array


@dataclass(frozen=True)
class Anatomy:
    """Where the network found the structures."""

    found: core.Anatomy
    #: What it looked at.
    channel: Volume
    mask: Array | None
    threads: int

    def levels_in(self, channel: Volume) -> Levels:
        return Levels(*self.found.tissue_levels(channel.data, self.mask, self.threads))

    def fluid(self) -> Array:
        """The probability of CSF."""
        outer, ventricles = (self.found.probability(self.channel.data, each) for each in _FLUID_STRUCTURES)
        return outer + ventricles

    def landmarks(self) -> Landmarks:
        indices, millilitres = self.found.structure_centres()
        return Landmarks(self.channel.space.points(np.array(indices)), np.array(millilitres))


@dataclass(frozen=True)
class NoAnatomy:
    #: A clause such as "it is not a 3D image". None where the network was not asked.
    reason: str | None = None
    #: Whether the image's content was the reason, and not its shape or size, which users know.
    after_looking: bool = False


def find_anatomy(
    channel: Volume, mask: Array | None, threads: int, observer: Observer | None = None
) -> Anatomy | NoAnatomy:
    def lets_abort(event: str, _: float, iterations: int) -> bool:
        """Progress counts from the start of the fit."""
        return observer is not None and observer(event, 0.0, iterations)

    within = None if mask is None else mask.view(np.uint8)
    try:
        found = core.Anatomy(channel.data, within, geometry_of(channel.space), threads, lets_abort)
    except core.NoAnatomy as reason:
        return NoAnatomy(str(reason), after_looking=isinstance(reason, core.NoBrainSeen))
    return Anatomy(found, channel, within, threads)
