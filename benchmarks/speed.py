"""The time and memory of every method, against its peers."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from benchmarks.cases import DATA
from benchmarks.comparison import OURS
from benchmarks.processes import OUR_COMMAND, Cost, cost_of_call, cost_of_method, cost_of_script, medians
from benchmarks.tables import Tables, markdown, sharing
from benchmarks.worker import LARGE

#: The other forms of Atropos only add steps to it.
_PEERS = ["Atropos", "nipy", "DIPY", "scikit-learn", "scikit-fuzzy"]
_ANTS_SCRIPT = """
import sys, ants
image, mask = (ants.image_read(name) for name in sys.argv[1:3])
result = ants.atropos(a=image, x=mask, i="kmeans[3]", m="[0.2,1x1x1]", c="[5,0]")
for number, each in enumerate([result["segmentation"], *result["probabilityimages"]]):
    ants.image_write(each, f"{sys.argv[3]}/{number}.nii.gz")
"""


def _against(name: str, cost: Cost, peer: Cost) -> list[str]:
    return [name, f"{cost.seconds:.2f}", f"{peer.seconds / cost.seconds:.1f}", f"{cost.megabytes:.0f}"]


def _costs(names: Sequence[str], rounds: int) -> dict[str, Cost]:
    return dict(zip(names, medians(*(partial(cost_of_method, name) for name in names), rounds=rounds), strict=True))


def _against_atropos(names: Sequence[str], costs: dict[str, Cost]) -> str:
    rows = [_against(name, costs[name], costs["Atropos"]) for name in names]
    return markdown(["Method", "Seconds", "Times faster than Atropos", "Peak MB"], rows)


def _ours() -> str:
    return _against_atropos(OURS, _costs([*OURS, "Atropos"], rounds=5))


def _peers() -> dict[str, str]:
    costs = _costs([*_PEERS, "box-cox", "plain FCM", "level-set, 50 iterations", "chan_vese"], rounds=3)

    def per_update(name: str) -> float:
        return costs[name].seconds / costs[name].updates

    ratios = [
        ("`box-cox`", "scikit-learn", "The whole call", costs["scikit-learn"].seconds / costs["box-cox"].seconds),
        ("Plain `afcm`", "scikit-fuzzy", "An iteration", per_update("scikit-fuzzy") / per_update("plain FCM")),
        (
            "`level-set`",
            "scikit-image's 2D `chan_vese`",
            "An iteration on a voxel",
            per_update("chan_vese") / per_update("level-set, 50 iterations"),
        ),
    ]
    return {
        "peer-speed": _against_atropos(_PEERS, costs),
        "rivals": markdown(["Ours", "Peer", "Timed", "Times faster"], [[*row, f"{r:.1f}"] for *row, r in ratios]),
    }


def _bare_loop(threads: int) -> Cost:
    """Two tasks that share nothing and stay in cache. Only the machine limits what a second thread gives."""

    def task(values: np.ndarray) -> None:
        results = np.empty_like(values)
        for _ in range(4000):
            np.exp(values, results)

    with ThreadPoolExecutor(threads) as pool:
        return cost_of_call(lambda: list(pool.map(task, np.zeros((2, 100_000), np.float32))))


def _scaling() -> str:
    rows = []
    for name in OURS[:2]:
        usual, alone, large = medians(
            *(partial(cost_of_method, name, **how) for how in ({}, {"threads": 1}, {"case": LARGE}))
        )
        ratios = (alone.seconds / usual.seconds, large.seconds / usual.seconds, large.megabytes / usual.megabytes)
        rows.append([name, *(f"{ratio:.1f}" for ratio in ratios)])
    alone, usual = medians(partial(_bare_loop, 1), partial(_bare_loop, 2))
    rows.append(["A bare loop", f"{alone.seconds / usual.seconds:.1f}", "", ""])
    return markdown(
        ["Method", "Time with one thread", "Time at ten times the voxels", "Memory at ten times the voxels"], rows
    )


def _whole_command() -> str:
    image, mask = (DATA / "brainweb-1mm" / f"{name}.nii.gz" for name in ("T1w", "mask"))
    ours = partial(cost_of_script, OUR_COMMAND, "segment", image, "--mask", mask)
    jobs = {
        "`tissueseg segment`": partial(ours, "-o"),
        "`tissueseg segment --no-anatomy`": partial(ours, "--no-anatomy", "-o"),
        "Atropos in an ANTsPy script": partial(cost_of_script, _ANTS_SCRIPT, image, mask),
    }
    costs = medians(*jobs.values())
    rows = [_against(name, cost, costs[-1]) for name, cost in zip(jobs, costs, strict=True)]
    return markdown(["Job", "Seconds", "Times faster", "Peak MB"], rows)


TABLES: Tables = {
    "speed": _ours,
    **sharing(_peers, "peer-speed", "rivals"),
    "scaling": _scaling,
    "command": _whole_command,
}
