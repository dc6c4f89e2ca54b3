"""The JSON file that describes a saved result."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from tissueseg._base.version import VERSION
from tissueseg._pipeline.result import Result

#: Raise this when a key changes its meaning or goes, and make read_sidecar() migrate the older versions.
FORMAT_VERSION = 1


def describe_result(result: Result, outputs: list[str]) -> dict[str, Any]:
    outcome = result.outcome
    has_fractions = bool(outcome.maps.fractions)
    return {
        "format_version": FORMAT_VERSION,
        "version": VERSION,
        "method": result.method.name,
        "parameters": dict(result.parameters),
        "inputs": result.sources,
        "contrasts": list(result.contrasts),
        "mask_source": result.mask_source.value,
        "model": {name: values.tolist() for name, values in outcome.model.by_name().items()},
        "convergence": {"converged": outcome.converged, "iterations": len(outcome.history), "history": outcome.history},
        "probseg": "fractions" if has_fractions else "posteriors",
        "volumes": result.volumes,
        "volume_unit": "mL",
        "volumes_from": "fractions" if has_fractions else "labels",
        "anatomy": {"used": result.has_anatomy, "reason": result.why_no_anatomy},
        "region_volumes": result.region_volumes,
        "intracranial_volume": result.intracranial_volume,
        "structure_volumes": result.structure_volumes,
        "sides_known": result.sides_known,
        "lesions_measured": result.lesion_load is not None,
        "lesion_load": result.lesion_load,
        "brain_complete": None if result.missing_brain is None else not result.missing_brain,
        "missing_brain": result.missing_brain,
        "registrations": result.registrations,
        "standard_space": result.standard and result.standard.name,
        "quality": result.quality,
        "warnings": outcome.warnings,
        "outputs": outputs,
    }


def read_sidecar(path: Path) -> dict[str, Any] | None:
    """A sidecar of ours, or None if the file is missing, damaged, foreign or from a later format."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    is_ours = isinstance(content, dict) and isinstance(content.get("outputs"), list) and "volumes" in content
    return content if is_ours and content.get("format_version") == FORMAT_VERSION else None
