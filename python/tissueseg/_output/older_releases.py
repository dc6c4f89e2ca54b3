"""What releases up to 0.3.0 did not record, worked out from what they did."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

from tissueseg._output.stored import Stored


def _found(name: Any, stored: Stored) -> str | None:
    """A reference to a file that was recorded as it was typed, in a folder that was not."""
    if not isinstance(name, str) or name == "(in memory)":
        return None
    layout = stored.layout
    if name.startswith("bids:"):
        return name
    name, folder = re.sub(r" \(series .*\)$", "", name), layout.folder.absolute()
    places = [start / name for start in (*folder.parents, folder, Path.cwd())]
    if layout.root and (within := re.search(r"sub-[^/]+/(ses-[^/]+/)?anat/[^/]+$", name)):
        places += [each / within[0] for each in (layout.root.parent / "raw", *layout.root.parents)]
    return layout.reference_to(next((place for place in places if os.path.lexists(place)), Path(name)))


def channels_of(stored: Stored) -> list[dict[str, Any]]:
    sidecar = stored.sidecar
    placed = [entry for name, entry in sidecar.get("registrations", {}).items() if re.fullmatch(r"channel\d+", name)]
    sources = [sidecar["inputs"][0], *(entry["source"] for entry in placed)] if placed else sidecar["inputs"]
    series = sidecar["parameters"].get("series")
    series = series if isinstance(series, list) and len(series) == len(sources) else [series] * len(sources)
    return [
        {"file": _found(source, stored), "series": each, "checksum": None, "matrix": None}
        for source, each in zip(sources, series, strict=True)
    ]


def _option(value: Any, stored: Stored) -> Any:
    return value if value in (None, "header", "rigid", "(in memory)") else {"file": _found(value, stored)}


def _given(value: Any, name: str, place: int) -> Any:
    """The part of a repeatable option that belongs to one of its outputs."""
    if isinstance(value, dict):
        return value.get(name, "(in memory)")
    return value[min(place, len(value) - 1)] if isinstance(value, list) and value else value or None


def derived_of(stored: Stored) -> list[dict[str, Any]]:
    sidecar, parameters, standard = stored.sidecar, stored.sidecar["parameters"], stored.sidecar.get("standard_space")
    endings = [ending for ending in stored.files if not ending.endswith(".json")]
    records = []

    def record(measure: str, name: str, options: dict[str, Any], files: list[str], space: str | None = None) -> None:
        identity = {"measure": measure, "name": name, "version": sidecar["version"], "fingerprint": None}
        records.append(
            identity
            | {
                "options": options,
                "files": files,
                "space": space,
                "rests_on": [],
                "rows": [],
                "notes": {},
                "warnings": [],
            }
        )

    def in_space(name: str) -> list[str]:
        return [each for each in endings if each.startswith(f"space-{name}_") or (name == standard and "_xfm" in each)]

    if standard:
        options = {"standard_space": True, "template": _option(parameters.get("template"), stored)}
        record("standard_space", "", options, in_space(standard), standard)
    grids = [name for name in sidecar.get("registrations", {}) if name != standard and in_space(name)]
    for place, name in enumerate(grids):
        options = {key: _option(_given(parameters[key], name, place), stored) for key in ("onto", "onto_transform")}
        record("onto", name, options, in_space(name), name)
    tables = filter(None, (re.fullmatch(r"desc-(\w+)_volumes\.tsv", ending) for ending in endings))
    for place, table in enumerate(tables):
        image = _option(_given(parameters["measure"], table[1], place), stored)
        record("label_volumes", table[1], {"measure": image, "measure_space": parameters["measure_space"]}, [table[0]])
    if "5tt.nii.gz" in endings:
        record("five_tissue", "", {"five_tissue": True}, ["5tt.nii.gz"])
    return records
