"""Which files a result is saved as."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from tissueseg import _sidecar
from tissueseg._errors import InputError
from tissueseg._io.output import Content, nifti_bytes, write_files
from tissueseg._io.tables import json_bytes, table_bytes
from tissueseg._io.volume import Array, Space
from tissueseg._tissues import COLOURS

if TYPE_CHECKING:
    from tissueseg._segmentation import Segmentation


def image_content(maps: Sequence[Array], index: int, space: Space) -> Content:
    return lambda: nifti_bytes(maps[index], space)


def label_table(names: Sequence[str], colours: Sequence[str] = COLOURS) -> Content:
    rows = [{"index": k + 1, "name": name, "color": colours[k]} for k, name in enumerate(names)]
    return table_bytes(rows, "\t")


def map_contents(result: Segmentation, *, all_maps: bool) -> dict[str, Content]:
    """The images other than the labels, by the ends of their file names."""
    outcome, space = result._outcome, result._space
    has_fractions = "fractions" in outcome.maps
    arrays = {}
    for k, name in enumerate(outcome.names):
        arrays[f"label-{name}_probseg"] = (outcome.maps["fractions" if has_fractions else "probabilities"], k)
        if all_maps and has_fractions:
            arrays[f"label-{name}_desc-posterior_probseg"] = (outcome.maps["probabilities"], k)
    if result._extracted is not None:
        arrays["desc-brain_mask"] = ([result._extracted.view(np.uint8)], 0)
    if all_maps:
        for name in ("bias_field", "corrected"):
            maps = outcome.maps.get(name, ())
            arrays |= {name if len(maps) == 1 else f"{name}{c + 1}": (maps, c) for c in range(len(maps))}
        arrays |= result._extra_arrays()
    return {f"{end}.nii.gz": image_content(maps, index, space) for end, (maps, index) in arrays.items()}


def main_outputs(directory: Path, stem: str) -> list[Path]:
    return [directory / f"{stem}_dseg{extension}" for extension in (".nii.gz", ".tsv", ".json")]


def earlier_outputs(sidecar: Path) -> list[Path]:
    """The files of the result that `sidecar` describes, which must not outlive it."""
    earlier = _sidecar.read(sidecar) or {"outputs": []}
    stem = sidecar.name.removesuffix("dseg.json")
    listed = (name for name in map(str, earlier["outputs"]) if name.startswith(stem) and Path(name).name == name)
    return [sidecar.with_name(name) for name in listed]


def report_content(result: Segmentation, title: str) -> Content:
    from tissueseg._report.scan_page import scan_page

    return scan_page(result, title)


def save(
    result: Segmentation,
    directory: Path,
    stem: str | None,
    *,
    overwrite: bool,
    all_maps: bool,
    report: bool,
    threads: int,
) -> list[Path]:
    stem = result._stem if stem is None else stem
    if not stem or Path(stem).name != stem:
        raise InputError(f"the stem {stem!r} is not a plain name; put any folders in the directory")
    labels, table, sidecar = main_outputs(directory, stem)
    contents = {
        labels: image_content([result._outcome.labels], 0, result._space),
        table: label_table(result._outcome.names),
    }
    contents |= {directory / f"{stem}_{end}": each for end, each in map_contents(result, all_maps=all_maps).items()}
    if report:
        contents[directory / f"{stem}_report.html"] = report_content(result, stem)
    description = _sidecar.describe(result, [path.name for path in contents])
    contents[sidecar] = json_bytes(description)
    return write_files(contents, result._files, overwrite=overwrite, threads=threads, obsolete=earlier_outputs(sidecar))
