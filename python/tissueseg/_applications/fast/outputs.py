"""FAST's output files."""

from __future__ import annotations

import functools
import io
import itertools
import os
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import nibabel as nib
import numpy as np
from isal import igzip

from tissueseg._applications.fast.advice import for_fast
from tissueseg._base.errors import require_choice
from tissueseg._base.threads import thread_count
from tissueseg._files.tables import json_bytes
from tissueseg._files.writing import Content, write_files
from tissueseg._images import names
from tissueseg._images.nibabel_images import GEOMETRY_FIELDS, to_nibabel
from tissueseg._images.volume import Array, Space
from tissueseg._measures.measure import Measured
from tissueseg._output.sidecar import describe_result
from tissueseg._pipeline.result import Result
from tissueseg._steps.inputs.scan import load_scan

_OUTPUT_TYPES = {
    f"NIFTI{version}{pair}{packing}": (getattr(nib, f"Nifti{version or 1}{'Pair' if pair else 'Image'}"), bool(packing))
    for version in ("", "2")
    for pair in ("", "_PAIR")
    for packing in ("", "_GZ")
}
#: A voxel with at least this much of one tissue is pure in _mixeltype.
_PURE = 0.95


class OutputNames:
    """The base name, and the format that FSLOUTPUTTYPE asks for."""

    def __init__(self, base: str | Path) -> None:
        output_type = os.environ.get("FSLOUTPUTTYPE") or "NIFTI_GZ"
        require_choice("FSLOUTPUTTYPE", output_type, _OUTPUT_TYPES)
        self._class, self._compressed = _OUTPUT_TYPES[output_type]
        self.base = str(base)[: len(str(base)) - len(names.extension(Path(base)))]

    def paths(self, ending: str) -> list[Path]:
        return [Path(f"{self.base}_{ending}{end}{'.gz' * self._compressed}") for _, end in self._class.files_types]

    def contents(self, ending: str, make: Callable[[], Array], space: Space) -> dict[Path, Content]:
        def encode(part: str) -> bytes:
            source = to_nibabel(make(), space)
            image = self._class(source.dataobj, None)
            for key in GEOMETRY_FIELDS:
                image.header[key] = source.header[key]
            streams = {name: io.BytesIO() for name, _ in self._class.files_types}
            image.to_file_map(self._class.make_file_map(streams))
            raw = streams[part].getvalue()
            return igzip.compress(raw, 1, mtime=0) if self._compressed else raw

        parts = (functools.partial(encode, part) for part, _ in self._class.files_types)
        return dict(zip(self.paths(ending), parts, strict=True))


def _mixel_types(fractions: Sequence[Array], labels: Array) -> Array:
    """Pure classes count from 0. Then come the pairs: (0, 1), (0, 2), (1, 2) of three, else the adjacent ones."""
    shares = np.array([share[labels > 0] for share in fractions])
    count = len(shares)
    codes = np.diag(np.arange(count))
    for number, (a, b) in enumerate(itertools.combinations(range(count), 2)):
        codes[a, b] = codes[b, a] = count + (number if count == 3 else a)
    second, first = np.argsort(shares, axis=0)[-2:]
    types = np.zeros_like(labels)
    types[labels > 0] = codes[first, np.where(shares.max(axis=0) >= _PURE, first, second)]
    return types


def _images(
    result: Result, wanted: Collection[str], images: Sequence[Path]
) -> Iterator[tuple[str, Callable[[], Array]]]:
    labels, maps = result.outcome.labels, result.outcome.maps

    def deferred(kind: Sequence[Array], index: int) -> Callable[[], Array]:
        return lambda: kind[index]

    yield "seg", lambda: labels
    if "pve" in wanted:
        yield "pveseg", lambda: labels
        yield "mixeltype", lambda: _mixel_types(maps.fractions, labels)
    for k in range(len(result.volumes)):
        if "pve" in wanted:
            yield f"pve_{k}", deferred(maps.fractions, k)
        if "probabilities" in wanted:
            yield f"prob_{k}", deferred(maps.probabilities, k)
        if "segments" in wanted:
            yield f"seg_{k}", (labels == k + 1).view(np.uint8).copy
    if not maps.bias_field and {"bias", "restore"} & set(wanted):
        channels = [channel.data for channel in load_scan(list(images)).channels]
        maps = replace(maps, bias_field=[np.ones(labels.shape, np.float32)] * len(images), corrected=channels)
    for c in range(len(images)):
        number = f"_{c + 1}" if len(images) > 1 else ""
        if "bias" in wanted:
            yield f"bias{number}", deferred(maps.bias_field, c)
        if "restore" in wanted:
            yield f"restore{number}", deferred(maps.corrected, c)


def write(measured: Measured, files: OutputNames, wanted: Collection[str], images: Sequence[Path]) -> None:
    """Like FAST, this replaces earlier outputs of the same name, which scripts rely on."""
    result = measured.result
    contents: dict[Path, Content] = {}
    for ending, make in _images(result, wanted, images):
        contents |= files.contents(ending, make, result.space)
    sidecar = describe_result(measured, [path.name for path in contents])
    sidecar["warnings"] = list(map(for_fast, sidecar["warnings"]))
    contents[Path(f"{files.base}_tissueseg.json")] = json_bytes(sidecar)
    write_files(contents, result.files, overwrite=True, threads=thread_count(None))
