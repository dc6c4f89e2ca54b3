"""A method's result as arrays, on its way through the steps that follow the fit."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, overload

import numpy as np

from tissueseg._base.structures import LABEL_COUNT, STRUCTURES
from tissueseg._base.tissues import REGION_LABELS
from tissueseg._images.volume import Array

_REGION_OF = np.zeros(LABEL_COUNT, np.uint8)
_REGION_OF[[each.label for each in STRUCTURES]] = [REGION_LABELS[each.region] for each in STRUCTURES]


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


@dataclass(frozen=True)
class Maps:
    """Each is empty where the method does not have it. The members' names are public, in ``extras`` and in files."""

    # For each class.
    probabilities: Sequence[Array]
    fractions: Sequence[Array] = ()
    # For each channel.
    bias_field: Sequence[Array] = ()
    corrected: Sequence[Array] = ()
    # With anatomy, one map each.
    regions: Sequence[Array] = ()
    structures: Sequence[Array] = ()
    #: The structure of each tissue in a voxel, as the digits of a number in base 128. Relabelling needs them.
    tissue_structures: Sequence[Array] = ()
    #: Only where a FLAIR measured them.
    lesions: Sequence[Array] = ()
    disagreement: Sequence[Array] = ()
    # What single methods and steps add.
    class_probabilities: Sequence[Array] = ()
    classes: Sequence[Array] = ()
    connectedness: Sequence[Array] = ()
    level_sets: Sequence[Array] = ()
    cluster_probabilities: Sequence[Array] = ()

    @property
    def shares(self) -> Sequence[Array]:
        """The best estimate of each class's share of a voxel."""
        return self.fractions or self.probabilities

    def extras(self) -> dict[str, Sequence[Array]]:
        shared = ("probabilities", "fractions", "bias_field", "corrected")
        anatomical = ("regions", "structures", "tissue_structures", "lesions")
        return {name: maps for name, maps in vars(self).items() if maps and name not in shared + anatomical}

    def with_class_maps(self, change: Callable[[Sequence[Array]], Sequence[Array]]) -> Maps:
        """Changes the probabilities, and the fractions if there are any."""
        fractions = change(self.fractions) if self.fractions else ()
        return replace(self, probabilities=change(self.probabilities), fractions=fractions)


@dataclass(frozen=True)
class Model:
    """The fitted quantities, in image units. The members' names are public, in ``model`` and in the sidecar."""

    #: Classes by channels.
    means: Array
    intensity_scale: Array
    intensity_offset: Array
    covariances: Array | None = None
    log_covariances: Array | None = None
    weights: Array | None = None
    noise: Array | None = None
    shapes: Array | None = None
    transformed_means: Array | None = None
    transformed_variances: Array | None = None
    caps_binding: Array | None = None
    thresholds: Array | None = None
    mixed_pairs: Array | None = None

    def by_name(self) -> dict[str, Array]:
        return {name: table for name, table in sorted(vars(self).items()) if table is not None}


@dataclass(frozen=True)
class Quality:
    """As itk::TissueQuality. The members' names are public."""

    score: float
    noise: float
    contrast: float
    shading: float


@dataclass(frozen=True)
class Outcome:
    labels: Array
    names: tuple[str, ...]
    maps: Maps
    #: In voxels.
    sizes: tuple[float, ...]
    model: Model
    history: tuple[float, ...]
    converged: bool
    warnings: tuple[str, ...]
    #: With anatomy, in voxels, by the labels of STRUCTURES.
    structure_sizes: tuple[float, ...] = ()
    lesion_count: int | None = None
    quality: Quality | None = None

    def region_labels(self) -> Array:
        return self.maps.regions[0]

    def structure_labels(self) -> Array:
        return self.maps.structures[0]

    def _structures_of_tissues(self) -> list[Array]:
        digits = self.maps.tissue_structures[0].astype(np.uint32)
        return [(digits >> shift & 127).astype(np.uint8) for shift in (0, 7, 14)]

    def regions_of_tissues(self) -> list[Array]:
        """For CSF, GM and WM: the region that a voxel's share of it belongs to."""
        return [_REGION_OF[structures] for structures in self._structures_of_tissues()]

    def relabelled(self, labels: Array, maps: Maps) -> Outcome:
        """With the classes measured again."""
        if maps.fractions:
            sizes = [float(share.sum(dtype=np.float64)) for share in maps.fractions]
        else:
            sizes = [float(np.count_nonzero(labels == k + 1)) for k in range(len(self.names))]
        changed = replace(self, labels=labels, maps=maps, sizes=tuple(sizes))
        return changed._with_structures_anew() if maps.regions else changed

    def _with_structures_anew(self) -> Outcome:
        choices = self._structures_of_tissues()
        pairs = zip(choices, self.maps.fractions, strict=True)
        sizes = np.sum([np.bincount(choice.ravel(), share.ravel(), LABEL_COUNT) for choice, share in pairs], axis=0)
        structures = np.choose(self.labels, [np.uint8(0), *choices])
        maps = replace(self.maps, structures=[structures], regions=[_REGION_OF[structures]])
        return replace(self, maps=maps, structure_sizes=tuple(sizes.tolist()))
