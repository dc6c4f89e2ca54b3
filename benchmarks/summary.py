"""The table and the plot that lead the page of benchmarks. Both are made from that page's other tables."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.cases import GROUPS
from benchmarks.tables import DOCS, decimals, markdown, rows_in_docs, update_docs

_LEADERS = {"auto": "tissueseg", "N4 + Atropos": "N4 + Atropos", "Atropos": "Atropos", "nipy": "nipy", "DIPY": "DIPY"}
_REAL_GROUPS = ("mrbrains", "ibsr18", "ibsr20")
_OUR_COLOUR, _PEER_COLOUR, _OTHER_COLOUR = "#0072b2", "#d55e00", "#999999"


def _mean_dice(row: dict[str, str], group: str) -> float:
    """Over the tissues that the group scores. A cell may go on to count failures."""
    return float(np.mean([float(cell.split(",")[0]) for column, cell in row.items() if column.startswith(group)]))


def _leaders(dice: dict[str, dict[str, str]]) -> str:
    rows = []
    for group in GROUPS:
        scores = decimals(_mean_dice(dice[method], group) for method in _LEADERS)
        kind = "real" if group in _REAL_GROUPS else "simulated"
        rows.append([f"{group}, {kind}", *(f"**{score}**" if score == max(scores) else score for score in scores)])
    return markdown(["Scans", *_LEADERS.values()], rows)


def _plot(dice: dict[str, dict[str, str]], path: Path) -> None:
    figure = Figure(figsize=(7, 5.5), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel="Time, as a share of Atropos's", ylabel="Mean Dice on real scans")
    peers = rows_in_docs("peer-speed")
    for method, row in (rows_in_docs("speed") | peers).items():
        point = (
            1 / float(row["Times faster than Atropos"]),
            np.mean([_mean_dice(dice[method], g) for g in _REAL_GROUPS]),
        )
        colour = _PEER_COLOUR if method in peers else _OUR_COLOUR if method.startswith("auto") else _OTHER_COLOUR
        axes.scatter(*point, color=colour)
        if colour != _OTHER_COLOUR:
            axes.annotate(method, point, xytext=(6, -4), textcoords="offset points", fontsize=8)
    axes.scatter([], [], color=_OTHER_COLOUR, label="Our other methods")
    axes.legend(loc="lower right")
    axes.margins(0.14, 0.1)
    figure.savefig(path, dpi=110, metadata={"Software": None})


def update_summary(output: Path) -> None:
    dice = rows_in_docs("dice")
    (output / "leaders.md").write_text(_leaders(dice))
    update_docs(output)
    _plot(dice, DOCS / "images" / "accuracy-and-time.png")
