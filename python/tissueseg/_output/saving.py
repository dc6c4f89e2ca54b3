"""Which files a result is saved as."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from tissueseg._base.errors import InputError
from tissueseg._base.structures import STRUCTURES
from tissueseg._base.tissues import COLOURS, REGIONS
from tissueseg._images.volume import Array, Space
from tissueseg._output.files import Content, nifti_bytes, write_files
from tissueseg._output.five_tissue import five_tissue_types, require_anatomy
from tissueseg._output.sidecar import describe_result, read_sidecar
from tissueseg._output.tables import json_bytes, table_bytes
from tissueseg._output.volumes import volume_table
from tissueseg._pipeline.result import Result

_SUFFIXES = {"t1": "T1w", "t2": "T2w", "pd": "PDw", "flair": "FLAIR"}


def image_content(maps: Sequence[Array], index: int, space: Space) -> Content:
    return lambda: nifti_bytes(maps[index], space)


def label_table(names: Sequence[str], colours: Sequence[str] = COLOURS) -> Content:
    rows = [{"index": k + 1, "name": name, "color": colours[k]} for k, name in enumerate(names)]
    return table_bytes(rows, "\t")


def numbered(kinds: Mapping[str, Sequence[Array]]) -> dict[str, tuple[Sequence[Array], int]]:
    """A name for each map, without making it: that of its kind, with a number where there are several."""
    return {
        name if len(maps) == 1 else f"{name}{index + 1}": (maps, index)
        for name, maps in kinds.items()
        for index in range(len(maps))
    }


def _other_spaces(result: Result) -> dict[str, Content]:
    contents: dict[str, Content] = {}
    for space, carried in result.resampled.items():
        for k, name in enumerate(result.outcome.names):
            contents[f"space-{space}_label-{name}_probseg.nii.gz"] = image_content(carried.shares, k, carried.space)
    if standard := result.standard:
        from tissueseg._steps.spaces.transforms import transform_bytes

        carried, own = result.resampled[standard.name], _SUFFIXES[result.contrasts[0]]
        for k, name in enumerate(result.outcome.names):
            end = f"space-{standard.name}_label-{name}_desc-modulated_probseg.nii.gz"
            contents[end] = image_content(standard.modulated, k, carried.space)
        contents[f"from-{own}_to-{standard.name}_mode-image_xfm.h5"] = partial(
            transform_bytes, carried.alignment.transform
        )
        contents[f"from-{standard.name}_to-{own}_mode-image_xfm.h5"] = lambda: transform_bytes(standard.inverse())
    return contents | {
        f"desc-{name}_volumes.tsv": table_bytes(rows, "\t") for name, rows in result.label_volumes.items()
    }


def map_contents(result: Result, *, all_maps: bool) -> dict[str, Content]:
    """The files other than the labels, by the ends of their names."""
    maps = result.outcome.maps
    arrays = {}
    for k, name in enumerate(result.outcome.names):
        arrays[f"label-{name}_probseg"] = (maps.shares, k)
        if all_maps and maps.fractions:
            arrays[f"label-{name}_desc-posterior_probseg"] = (maps.probabilities, k)
    if result.extracted is not None:
        arrays["desc-brain_mask"] = ([result.extracted.view(np.uint8)], 0)
    if maps.lesions:
        arrays["label-lesion_probseg"] = (maps.lesions, 0)
    if all_maps:
        arrays |= numbered({"bias_field": maps.bias_field, "corrected": maps.corrected} | maps.extras())
    contents = {f"{end}.nii.gz": image_content(kind, index, result.space) for end, (kind, index) in arrays.items()}
    if result.has_anatomy:
        contents["desc-regions_dseg.nii.gz"] = lambda: nifti_bytes(result.outcome.region_labels(), result.space)
        contents["desc-regions_dseg.tsv"] = label_table(
            [each.name for each in REGIONS], [each.colour for each in REGIONS]
        )
        contents["desc-structures_dseg.nii.gz"] = lambda: nifti_bytes(result.outcome.structure_labels(), result.space)
        contents["desc-structures_dseg.tsv"] = table_bytes(
            ({"index": each.label, "name": each.name, "color": each.colour} for each in sorted(STRUCTURES)), "\t"
        )
    return contents | _other_spaces(result)


def main_outputs(directory: Path, stem: str) -> list[Path]:
    return [directory / f"{stem}_dseg{extension}" for extension in (".nii.gz", ".tsv", ".json")]


def earlier_outputs(sidecar: Path) -> list[Path]:
    """The files of the result that `sidecar` describes, which must not outlive it."""
    earlier = read_sidecar(sidecar) or {"outputs": []}
    # In BIDS derivatives a last desc- entity can differ between the files of one result.
    stem = re.sub(r"(desc-[a-zA-Z0-9]+_)?dseg\.json$", "", sidecar.name)
    listed = (name for name in map(str, earlier["outputs"]) if name.startswith(stem) and Path(name).name == name)
    return [sidecar.with_name(name) for name in listed]


def report_content(result: Result, title: str) -> Content:
    from tissueseg._output.report.scan_page import scan_page

    return scan_page(result, title)


def save(
    result: Result,
    directory: Path,
    stem: str | None,
    *,
    overwrite: bool,
    all_maps: bool,
    report: bool,
    five_tissue: bool,
    threads: int,
) -> list[Path]:
    stem = result.stem if stem is None else stem
    if not stem or Path(stem).name != stem:
        raise InputError(f"the stem {stem!r} is not a plain name; put any folders in the directory")
    labels, table, sidecar = main_outputs(directory, stem)
    contents = {
        labels: image_content([result.outcome.labels], 0, result.space),
        table: label_table(result.outcome.names),
    }
    contents |= {directory / f"{stem}_{end}": each for end, each in map_contents(result, all_maps=all_maps).items()}
    if five_tissue:
        require_anatomy(result)
        contents[directory / f"{stem}_5tt.nii.gz"] = lambda: nifti_bytes(five_tissue_types(result), result.space)
    if report:
        contents[directory / f"{stem}_report.html"] = report_content(result, stem)
    contents[directory / f"{stem}_volumes.tsv"] = volume_table(result)
    description = describe_result(result, [path.name for path in contents])
    contents[sidecar] = json_bytes(description)
    return write_files(contents, result.files, overwrite=overwrite, threads=threads, obsolete=earlier_outputs(sidecar))
