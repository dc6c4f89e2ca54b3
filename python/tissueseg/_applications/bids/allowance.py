"""How many local workers a container or a SLURM job has room for."""

from __future__ import annotations

from tissueseg._base.threads import group_folders, group_numbers, number_in, thread_count, usable_cores

#: In bytes. A head of 1 mm, with its report and its maps in standard space, stays under it.
_WORKER_MEMORY = 1500 * 2**20
#: The first version of cgroups writes a number above this for no limit.
_UNLIMITED = 2**60


def memory_allowance() -> int | None:
    """In bytes. None where only the machine sets a limit."""
    files = (folder / name for folder in group_folders("memory") for name in ("memory.max", "memory.limit_in_bytes"))
    limits = [limit for limit in group_numbers(*files) if limit < _UNLIMITED]
    if megabytes := number_in("SLURM_MEM_PER_NODE"):
        limits.append(megabytes * 2**20)
    elif megabytes := number_in("SLURM_MEM_PER_CPU"):
        limits.append(megabytes * 2**20 * (number_in("SLURM_CPUS_PER_TASK") or usable_cores()))
    return min(limits, default=None)


def workers_and_memory(workers: int | None, threads: int) -> tuple[int, int | None]:
    """The number of workers, unless it was given, and each one's share of the memory."""
    memory = memory_allowance()
    if workers is None:
        workers = thread_count(None) // threads
        workers = max(1, workers if memory is None else min(workers, memory // _WORKER_MEMORY))
    return thread_count(workers), memory and memory // workers
