"""The volume of each tissue, or of each numbered class."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from tissueseg._base.tissues import COLOURS, TISSUES
from tissueseg._files.tables import Column
from tissueseg._measures.blocks import Block, Grid, Step
from tissueseg._measures.measure import Figure, Findings, Measure, Measured, Order, Saved, VolumeRow

_TITLES = {"CSF": "CSF", "GM": "Grey matter", "WM": "White matter", "total": "All three tissues"}


class TissueVolumes(Measure):
    name = "tissue_volumes"
    title = "Volumes"
    keys = ("volumes", "volume_unit", "volumes_from")

    def derive(self, measured: Measured, order: Order, inputs: Any, threads: int) -> Findings:
        volumes = measured.result.volumes
        source = "fractions" if measured.result.outcome.maps.fractions else "labels"
        return Findings(
            entries={"volumes": volumes, "volume_unit": "mL", "volumes_from": source},
            rows=tuple(VolumeRow("tissue", label, *item) for label, item in enumerate(volumes.items(), 1)),
        )

    def figures(self, saved: Saved) -> Iterator[Figure]:
        volumes = dict(saved.sidecar.get("volumes") or {})
        volumes["total"] = sum(volumes.values()) if volumes else None
        for name in (*TISSUES, "total"):
            yield Figure(Column(f"{name}_ml", f"{_TITLES[name]}: the volume", "mL"), volumes.get(name), _TITLES[name])

    def blocks(self, measured: Measured, order: Order, findings: Findings) -> Iterator[Block]:
        volumes = measured.result.volumes
        total = sum(volumes.values())
        rows = [[name, f"{volume:.1f}", f"{100 * volume / (total or 1):.1f}"] for name, volume in volumes.items()]
        yield Grid(["Tissue", "mL", "%"], [*rows, ["Total", f"{total:.1f}", ""]], COLOURS[: len(rows)])

    def steps(self, measured: Measured, order: Order, findings: Findings) -> Iterator[Step]:
        source = "tissue fractions" if findings.entries["volumes_from"] == "fractions" else "label counts"
        yield Step(f"Volumes were computed from {source}.")
