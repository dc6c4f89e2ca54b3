"""The JSON file that describes a saved result."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tissueseg

if TYPE_CHECKING:
    from tissueseg._segmentation import Segmentation

#: Raise this when a key changes its meaning or goes, and make read() migrate the older versions.
FORMAT_VERSION = 1


def describe(result: Segmentation, outputs: list[str]) -> dict[str, Any]:
    has_fractions = "fractions" in result._outcome.maps
    return {
        "format_version": FORMAT_VERSION,
        "version": tissueseg.__version__,
        "method": result.method,
        "parameters": result.parameters,
        "inputs": result._sources,
        "contrasts": list(result.contrasts),
        "model": {name: values.tolist() for name, values in result.model.items()},
        "convergence": {"converged": result.converged, "iterations": result.iterations, "history": result.history},
        "probseg": "fractions" if has_fractions else "posteriors",
        "volumes": result.volumes,
        "volume_unit": "mL",
        "volumes_from": "fractions" if has_fractions else "labels",
        "warnings": result.warnings,
        "outputs": outputs,
    }


def read(path: Path) -> dict[str, Any] | None:
    """A sidecar of ours, or None if the file is missing, damaged, foreign or from a later format."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    is_ours = isinstance(content, dict) and isinstance(content.get("outputs"), list) and "volumes" in content
    return content if is_ours and content.get("format_version") == FORMAT_VERSION else None
