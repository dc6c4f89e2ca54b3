"""The JSON file that describes a saved result."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tissueseg._base.errors import InputError
from tissueseg._base.version import VERSION
from tissueseg._measures.catalogue import MEASURES
from tissueseg._measures.measure import Derived, Measured
from tissueseg._output.layout import Layout
from tissueseg._pipeline.request import recordable
from tissueseg._pipeline.result import Origin
from tissueseg._steps.spaces.placement import Placement

#: Raise this when a key changes its meaning or goes, and make read_sidecar() migrate the older versions.
FORMAT_VERSION = 1


def describe_result(measured: Measured, outputs: list[str]) -> dict[str, Any]:
    result, outcome = measured.result, measured.result.outcome
    names = dict.fromkeys(name for findings in measured.findings for name in findings.notes)
    return {
        "format_version": FORMAT_VERSION,
        "version": result.version,
        "method": result.method.name,
        "parameters": dict(result.parameters),
        "inputs": result.sources,
        "contrasts": list(result.contrasts),
        "mask_source": result.mask_source and result.mask_source.value,
        "model": {name: values.tolist() for name, values in outcome.model.by_name().items()},
        "convergence": {"converged": outcome.converged, "iterations": len(outcome.history), "history": outcome.history},
        "probseg": "fractions" if outcome.maps.fractions else "posteriors",
        "anatomy": {"used": result.has_anatomy, "reason": result.why_no_anatomy},
        **dict.fromkeys(key for measure in MEASURES for key in measure.keys),
        **measured.entries,
        "registrations": {name: placement.describe() for name, placement in measured.placements.items()},
        "notes": {name: measured.own_note_on(name) for name in names},
        "warnings": measured.warnings,
        "outputs": outputs,
    }


def _describe_channel(origin: Origin, placement: Placement | None, layout: Layout) -> dict[str, Any]:
    matrix = placement.transform.matrix if placement and placement.transform else None
    return {
        "file": origin.path and layout.reference_to(origin.path),
        "series": origin.series,
        "checksum": origin.checksum,
        "matrix": None if matrix is None else matrix.tolist(),
    }


def _describe_derived(derived: Derived, layout: Layout) -> dict[str, Any]:
    order, findings, fingerprint, version = derived
    return {
        "measure": order.measure.name,
        "name": order.name,
        "version": version,
        "options": {
            name: {"file": layout.reference_to(value)} if isinstance(value, Path) else recordable(value)
            for name, value in order.options.items()
        },
        "fingerprint": fingerprint,
        "files": list(findings.files),
        "space": findings.space and findings.space[0],
        "rests_on": findings.rests_on,
        "rows": findings.rows if order.measure.options else (),
        "notes": dict(findings.notes) if order.measure.options else {},
        "warnings": findings.warnings,
    }


def describe_for_loading(measured: Measured, layout: Layout, checksums: Mapping[str, str]) -> dict[str, Any]:
    """What it takes to open the result again, to notice edits, and to derive more from it."""
    result = measured.result
    channels = zip(result.origins, (None, *result.placements), strict=True)
    return {
        "written_by": VERSION,
        "channels": [_describe_channel(origin, placement, layout) for origin, placement in channels],
        "oriented": result.space.oriented,
        "worst_place": result.worst_place and result.worst_place[:: -1 if result.space.is_written_reversed else 1],
        "checksums": dict(checksums),
        "derived": [
            _describe_derived(each, layout)
            for each in measured.derived.values()
            if each.order.measure.options or each.findings.warnings
        ],
    }


def parse_sidecar(path: Path) -> dict[str, Any]:
    """Raises an error with the cause for a file that is missing, damaged, foreign or from a later format."""
    try:
        content = json.loads(path.read_bytes())
    except FileNotFoundError:
        raise InputError(f"{path} does not exist; give the folder or the _dseg.json of a saved result") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}); check its permissions") from None
    except ValueError:
        raise InputError(f"{path} is truncated, damaged or not JSON; restore it, or segment the scan again") from None
    version = content.get("format_version") if isinstance(content, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{path} has the format {version}, from a later release; upgrade tissueseg")
    if version != FORMAT_VERSION or not isinstance(content.get("outputs"), list) or "volumes" not in content:
        raise InputError(f"{path} is not the whole sidecar of a tissueseg result; give a result's _dseg.json")
    if not isinstance(content["volumes"], dict):
        raise InputError(f"{path} is damaged, as its volumes are of the wrong kind; segment the scan again")
    return content


def read_sidecar(path: Path) -> dict[str, Any] | None:
    """None where parse_sidecar would raise."""
    try:
        return parse_sidecar(path)
    except InputError:
        return None
