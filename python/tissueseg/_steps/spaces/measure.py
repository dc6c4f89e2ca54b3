"""The tissue volumes inside each label of an image."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tissueseg._base.errors import InputError
from tissueseg._base.image_types import ImageLike
from tissueseg._images.align import load_beside
from tissueseg._images.volume import Array, Volume
from tissueseg._steps.spaces.label_names import read_label_names, table_of


@dataclass(frozen=True)
class Labels:
    volume: Volume
    names: Mapping[int, str]


def load_labels(source: ImageLike, role: str, first: Volume) -> Labels:
    volume = load_beside(source, role, first)
    values = np.nan_to_num(volume.data)
    # Stored with a scale factor, labels come back only nearly whole.
    if values.dtype.kind == "f" and np.abs(values - np.rint(values)).max() > 0.01:
        raise InputError(
            f"{volume.name} is not a label map, as its values are not whole numbers; threshold it, or resample it "
            "with nearest neighbours"
        )
    volume = replace(volume, data=np.rint(values) if values.dtype.kind == "f" else values)
    if not volume.data.any():
        raise InputError(f"{volume.name} is empty; give an image with a label other than 0")
    table = table_of(volume.files[0]) if volume.files else None
    if table is None:
        return Labels(volume, {})
    return Labels(replace(volume, files=(*volume.files, table)), read_label_names(table))


def volumes_by_label(labels: Labels, shares: Mapping[str, Array]) -> list[dict[str, Any]]:
    """A row for each label but 0. `shares` lie on the labels' grid."""
    labelled = labels.volume.data != 0
    indices, members = np.unique(labels.volume.data[labelled], return_inverse=True)
    sums = {
        name: np.bincount(members, share[labelled]) * labels.volume.space.voxel_ml for name, share in shares.items()
    }
    rows = []
    for place, index in enumerate(map(int, indices)):
        volumes = {name: float(each[place]) for name, each in sums.items()}
        total = sum(volumes.values())
        rows.append(
            {"index": index, "name": labels.names.get(index)}
            | {f"{name}_ml": volume for name, volume in (volumes | {"total": total}).items()}
            | {f"{name}_share": volume / total if total else None for name, volume in volumes.items()}
        )
    return rows
