"""Merging numbered clusters into tissues."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tissueseg._base.errors import InputError, require_choice
from tissueseg._base.tissues import TISSUES
from tissueseg._images.volume import Array
from tissueseg._methods.outcome import Outcome
from tissueseg._steps.inputs.scan import Scan

_TARGETS = ("none", *(name.lower() for name in TISSUES))


def parse_tissues(tissues: Sequence[str], classes: int) -> list[list[int]]:
    """For each cluster, the label that it becomes, or the two that it is split between."""
    entries = [
        str(entry).lower().split("+", 1) for entry in (tissues.split(",") if isinstance(tissues, str) else tissues)
    ]
    if len(entries) != classes:
        raise InputError(f"{len(entries)} tissues were named for {classes} classes; name one for each class")
    for names in entries:
        for name in names:
            require_choice("tissue", name, _TARGETS)
            if [name] not in entries:
                raise InputError(f"{'+'.join(names)} needs a cluster of pure {name}; name one, or drop the mixture")
    return [[_TARGETS.index(name) for name in names] for names in entries]


def _destinations(outcome: Outcome, scan: Scan, targets: list[list[int]]) -> list[Array]:
    """For each cluster, the label that it stands for in each voxel: of two, the one with the nearer centre."""
    scales = outcome.model.intensity_scale

    def nearness(label: int) -> Array:
        channels = outcome.maps.corrected or [channel.data for channel in scan.channels]
        centres = [mean for mean, labels in zip(outcome.model.means, targets, strict=True) if labels == [label]]
        return -np.min(
            [sum(((x - m) / s) ** 2 for x, m, s in zip(channels, c, scales, strict=True)) for c in centres], 0
        )

    return [
        np.where(nearness(first) >= nearness(rest[0]), first, rest[0]) if rest else np.array(first)
        for first, *rest in targets
    ]


def merge_into_tissues(outcome: Outcome, tissues: Sequence[str], scan: Scan) -> Outcome:
    destinations = _destinations(outcome, scan, parse_tissues(tissues, len(outcome.names)))

    def merged(maps: Sequence[Array]) -> list[Array]:
        clusters = list(maps)
        return [
            np.sum([share * (goal == label) for share, goal in zip(clusters, destinations, strict=True)], axis=0)
            for label in range(1, len(TISSUES) + 1)
        ]

    maps = replace(outcome.maps.with_class_maps(merged), cluster_probabilities=outcome.maps.probabilities)
    labels = np.choose(outcome.labels, [0, *destinations]).astype(np.uint8)
    return outcome.relabelled(labels, maps, scan.space.voxel_ml, TISSUES)
