"""How many threads to use."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from pathlib import Path

from tissueseg._base.errors import require_range

_MOST = 1024
_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except (OSError, ValueError):
        return []


def group_folders(controller: str) -> Iterator[Path]:
    """Where this process's control groups, and those above them, keep their limits. In either version of cgroups."""
    for line in _words(_OWN_GROUPS):
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            own = Path(group.lstrip("/"))
            yield from (_GROUPS / controllers / folder for folder in (own, *own.parents))


def group_numbers(*paths: Path) -> list[int]:
    """The positive numbers in the files. "max" and -1 mean that there is no limit."""
    return [int(word) for path in paths for word in _words(path) if word.isdecimal() and int(word) > 0]


def number_in(variable: str) -> int | None:
    """OpenMP's variable can list a number for each level of nesting."""
    setting = os.environ.get(variable, "").partition(",")[0].strip()
    return int(setting) if setting.isdecimal() and int(setting) > 0 else None


def _quotas() -> Iterator[int]:
    for folder in group_folders("cpu"):
        numbers = group_numbers(folder / "cpu.max", folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us")
        if len(numbers) == 2:
            yield math.ceil(numbers[0] / numbers[1])


def usable_cores() -> int:
    """The cores that this process may run on, within its container's quota and its job's allowance."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    allowances = filter(None, map(number_in, ("SLURM_CPUS_PER_TASK", "OMP_NUM_THREADS")))
    return min([cores, *_quotas(), *allowances])


def thread_count(requested: int | None) -> int:
    """The request, else ITK's environment variable, else the usable cores."""
    if requested is not None:
        require_range("the number of threads", requested, 1, _MOST)
        return int(requested)
    return min(number_in("ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS") or usable_cores(), _MOST)
