"""The cohort's table and page."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from tissueseg._applications.bids.derivatives import as_uris
from tissueseg._applications.bids.entry import Entry
from tissueseg._applications.bids.mean_map import MEAN_MAP, mean_grey_maps
from tissueseg._base.errors import InputError
from tissueseg._base.structures import STRUCTURES
from tissueseg._base.tissues import POOR_TEMPLATE_MATCH, REGIONS, TISSUES
from tissueseg._images.volume import Array
from tissueseg._methods.outcome import Quality
from tissueseg._output.files import write_files
from tissueseg._output.report import pictures
from tissueseg._output.report.page import data_uri, render
from tissueseg._output.sidecar import read_sidecar
from tissueseg._output.tables import table_bytes

_COLUMNS = (*TISSUES, "total")
_OUTLIER_LIMIT = 3.5
_FEWEST_FOR_OUTLIERS = 5


def _row(entry: Entry, sidecar: dict[str, Any] | None) -> dict[str, Any]:
    row: dict[str, Any] = {"participant_id": entry.entity("sub"), "session_id": entry.entity("ses"), "scan": entry.name}
    volumes: dict[str, float] = {}
    if entry.problem:
        status, notes = "failed", as_uris(entry.problem, {"raw": entry.root})
    elif entry.failure_log.exists():  # then any result is from an older file or other settings
        status, notes = "failed", entry.failure_log.read_text("utf-8", "replace").strip()
    elif sidecar is None:
        status, notes = "missing", "the participant level has not segmented it"
    else:
        status, notes = "done", "; ".join(sidecar["warnings"])
        volumes = sidecar["volumes"] | {"total": sum(sidecar["volumes"].values())}
    row |= {"status": status} | {f"{name}_ml": volumes.get(name) for name in _COLUMNS}
    row |= {"outlier": None, "warnings": notes or None, "suffix": entry.suffix}
    stored = sidecar if volumes and sidecar else {}
    return row | _anatomy_columns(stored) | _check_columns(stored) | _structure_columns(stored)


def _anatomy_columns(sidecar: dict[str, Any]) -> dict[str, float | None]:
    """Empty for a result without anatomy, which includes all those of release 0.1.0."""
    quality, regions = sidecar.get("quality") or {}, sidecar.get("region_volumes") or {}
    return (
        {f"quality_{each.name}": quality.get(each.name) for each in fields(Quality)}
        | {"intracranial_ml": sidecar.get("intracranial_volume")}
        | {f"{region.name}_ml": regions.get(region.name) for region in REGIONS}
    )


def _check_columns(sidecar: dict[str, Any]) -> dict[str, Any]:
    """What a script needs to choose the scans that can be compared."""
    missing, load = sidecar.get("missing_brain"), sidecar.get("lesion_load") or {}
    match = sidecar.get("registrations", {}).get(sidecar.get("standard_space"), {}).get("match")
    return {
        "contrasts": "+".join(sidecar.get("contrasts", ())) or None,
        "brain_complete": sidecar.get("brain_complete"),
        "missing_ml": None if missing is None else sum(missing.values()),
        "missing_sides": ",".join(missing or ()) or None,
        "sides_known": sidecar.get("sides_known"),
        "lesion_load_ml": load.get("volume"),
        "lesion_count": load.get("count"),
        "template_match": match,
        "poorly_registered": None if match is None else match < POOR_TEMPLATE_MATCH,
    }


def _structure_columns(sidecar: dict[str, Any]) -> dict[str, float | None]:
    """FreeSurfer's "CSF" is the region outer_csf, which has its column already, and is not the tissue."""
    volumes = sidecar.get("structure_volumes") or {}
    return {f"{each.name}_ml": volumes.get(each.name) for each in STRUCTURES if each.name not in TISSUES}


def _flag_poor_registrations(rows: list[dict[str, Any]]) -> None:
    """Also those that are poor only beside the rest of the cohort."""
    rows = [row for row in rows if row["template_match"] is not None]
    if len(rows) >= _FEWEST_FOR_OUTLIERS:
        for row, distance in zip(rows, _distances([row["template_match"] for row in rows]), strict=True):
            row["poorly_registered"] |= bool(distance < -_OUTLIER_LIMIT)


def _distances(values: Any) -> Array:
    """From the median, in robust standard deviations."""
    # The floor keeps near copies of one scan from making a trivial difference an outlier.
    spread = max(stats.median_abs_deviation(values, scale="normal"), 0.01 * np.median(values), 1e-9)
    return (values - np.median(values)) / spread


def _urgency(row: dict[str, Any]) -> tuple[bool, float]:
    """Failed and missing scans, then the poorest quality, then those without a score."""
    return row["status"] == "done", math.inf if row["quality_score"] is None else row["quality_score"]


def _flag_outliers(rows: list[dict[str, Any]]) -> None:
    if len(rows) < _FEWEST_FOR_OUTLIERS:
        return
    totals = np.array([row["total_ml"] for row in rows])
    measures = {f"{name} share": np.array([row[f"{name}_ml"] for row in rows]) / totals for name in TISSUES}
    for name, values in (measures | {"total volume": totals}).items():
        for row, distance in zip(rows, _distances(values), strict=True):
            if abs(distance) > _OUTLIER_LIMIT:
                row["outlier"] = ", ".join(
                    filter(None, [row["outlier"], f"{'high' if distance > 0 else 'low'} {name}"])
                )


def summarise(entries: Sequence[Entry], output: Path) -> list[dict[str, Any]]:
    """Write group_volumes.tsv and group_report.html, and return the table's rows."""
    sidecars = [read_sidecar(entry.output("dseg.json")) for entry in entries]
    rows = [_row(entry, sidecar) for entry, sidecar in zip(entries, sidecars, strict=True)]
    if all(row["status"] == "missing" for row in rows):
        raise InputError(f"{output} holds no results; run the participant level first")
    done = [row for row in rows if row["status"] == "done"]
    _flag_outliers(done)
    _flag_poor_registrations(done)
    usable = zip(entries, sidecars, rows, strict=True)
    means = mean_grey_maps([(entry, each) for entry, each, row in usable if each and row["poorly_registered"] is False])

    settings = {json.dumps(each.get("provenance", {}).get("settings"), sort_keys=True) for each in sidecars if each}
    with_anatomy = {row["quality_score"] is not None for row in done}
    reports = {entry.name: entry.output("report.html") for entry in entries}
    boxes = {name: {"cohort": [row[f"{name}_ml"] for row in done]} for name in _COLUMNS}
    page = render(
        "group.html",
        title=f"Tissue volumes of the cohort's {entries[0].suffix} scans",
        rows=sorted(rows, key=_urgency),
        done=sorted(done, key=_urgency),
        columns=_COLUMNS,
        links={name: path.is_file() and path.relative_to(output).as_posix() for name, path in reports.items()},
        mixed_settings=len(settings) > 1,
        mixed_anatomy=len(with_anatomy) > 1,
        mixed_channels=len({row["contrasts"] for row in done}) > 1,
        means=means,
        plot=data_uri(pictures.png_bytes(pictures.box_plots(boxes, "mL"))),
        limit=_OUTLIER_LIMIT,
        fewest=_FEWEST_FOR_OUTLIERS,
    )
    contents = {output / each.file_name: each.content for each in means}
    contents |= {output / "group_volumes.tsv": table_bytes(rows, "\t"), output / "group_report.html": page}
    write_files(contents, overwrite=True, obsolete=output.glob(MEAN_MAP.format("*")))
    return rows
