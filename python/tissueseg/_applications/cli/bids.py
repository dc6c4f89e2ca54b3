"""Segment a BIDS data set on Dask, or summarise the results."""

from __future__ import annotations

import argparse
from collections import Counter
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tissueseg._applications.cli import options
from tissueseg._applications.cli.terminal import complain, printable
from tissueseg._base.errors import InputError
from tissueseg._base.tissues import BIDS_SUFFIXES

if TYPE_CHECKING:
    from tissueseg._applications.bids.entry import Entry


_SHARED_FOLDER = (
    "{} already holds the results of another suffix, and programs that ignore desc-, such as sMRIPrep, would mix up "
    "the two; give each suffix an output folder of its own"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("bids_dir", type=Path, metavar="BIDS_DIR")
    add("output_dir", type=Path, metavar="OUTPUT_DIR")
    add("level", choices=("participant", "group"))
    add("--participant-label", "--participant_label", nargs="+", metavar="LABEL", help="default: all")
    add("--session-label", "--session_label", nargs="+", metavar="LABEL", help="default: all")
    add("--suffix", choices=BIDS_SUFFIXES, help="the scans to segment (default: T1w, or else UNIT1)")
    add(
        "--channels",
        nargs="+",
        choices=("T2w", "PDw", "FLAIR"),
        help="the session's scans to add as further channels; a FLAIR measures the lesion load",
    )
    add("--masks", type=Path, metavar="DIR", help="derivatives with a desc-brain_mask for each scan")
    add("--extract-brain", action="store_true", help="for every scan (default: for those that are whole heads)")
    add("--report", action=argparse.BooleanOptionalAction, default=True, help="write a page for each scan")
    add("--overwrite", action="store_true", help="segment again what is up to date, too")
    add("--scheduler", metavar="ADDRESS", help="a running Dask scheduler (default: a local cluster)")
    add("--workers", type=int, metavar="N", help="of the local cluster (default: one for each usable core)")
    add("--memory-limit", metavar="SIZE", help="of each local worker, as 4GB (default: its share of any quota)")
    add(
        "--worker-timeout",
        type=float,
        metavar="SECONDS",
        help="to wait without workers (default: 60; with --scheduler, no limit)",
    )
    add("--threads", type=int, default=1, metavar="N", help="for each scan (default: 1)")
    options.add_spaces(parser)
    options.add_method(parser, images=False)


def _space_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """With whole paths, as the workers may run in another folder. Labels that serve a cohort lie in the template."""
    keywords = options.given(arguments, options.SPACE_OPTIONS)
    for path in filter(None, [*(arguments.measure or ()), arguments.template]):
        if not Path(path).exists():
            raise InputError(f"{path} does not exist; check the path")
    if arguments.template:
        keywords["template"] = Path(arguments.template).absolute()
    if arguments.measure:
        keywords |= {"measure": [Path(path).absolute() for path in arguments.measure], "measure_space": "standard"}
    return keywords


def _participants(arguments: argparse.Namespace, entries: list[Entry]) -> int:
    from tissueseg._applications.bids.allowance import workers_and_memory
    from tissueseg._applications.bids.cluster import Cluster, run_jobs
    from tissueseg._applications.bids.derivatives import as_uris, describe_output
    from tissueseg._applications.bids.job import Job, settings_of
    from tissueseg._base.threads import thread_count
    from tissueseg._output.files import write_files
    from tissueseg._output.tables import text_bytes

    masks = arguments.masks and arguments.masks.absolute()
    if masks and not masks.is_dir():
        raise InputError(f"{masks} is not a folder; give the derivatives that hold the brain masks")
    if masks and arguments.extract_brain:
        raise InputError("both masks and brain extraction were asked for; drop one of them")
    keywords = options.method_options(arguments) | {
        "contrast": BIDS_SUFFIXES[entries[0].suffix],
        "extract_brain": arguments.extract_brain or None,
    }
    keywords |= _space_options(arguments)
    settings_of(keywords)
    if entries[0].suffix in (arguments.channels or ()):
        raise InputError(f"{entries[0].suffix} is both the scan and a further channel; drop it from --channels")
    if any(entry.shares_folder for entry in entries):
        complain("tissueseg", "warning", _SHARED_FOLDER.format(entries[0].output_root))
    threads = thread_count(arguments.threads)
    workers, memory = workers_and_memory(arguments.workers, threads)
    cluster = Cluster(arguments.scheduler, workers, arguments.memory_limit or memory, arguments.worker_timeout)
    links = {"raw": entries[0].root} | ({"masks": masks} if masks and masks != entries[0].root else {})
    describe_output(entries[0].output_root, links)

    jobs = []
    failed = [f"{entry.name}: {entry.problem}" for entry in entries if entry.problem]
    entries = [entry for entry in entries if not entry.problem]
    unusable = len(failed)
    for entry in entries:
        channels = {suffix: entry.channel(suffix) for suffix in arguments.channels or ()}
        job = Job(entry, masks and entry.mask_in(masks), keywords, arguments.report, threads, links, channels)
        if arguments.overwrite or not job.is_done():
            jobs.append(job)
        else:
            entry.failure_log.unlink(missing_ok=True)
    ended = run_jobs(jobs, cluster, partial(complain, "tissueseg", "notice")) if jobs else ()
    for number, (job, warnings, error) in enumerate(ended, 1):
        print(f"[{number}/{len(jobs)}] {printable(job.entry.name)} {'failed' if error else 'done'}", flush=True)
        for warning in warnings:
            complain("tissueseg", "warning", f"{job.entry.name}: {warning}")
        if error:
            failed.append(f"{job.entry.name}: {error}")
            write_files({job.entry.failure_log: text_bytes(as_uris(error, links) + "\n")}, overwrite=True)
        else:
            job.entry.failure_log.unlink(missing_ok=True)
    segmented = len(jobs) + unusable - len(failed)
    print(f"{segmented} segmented, {len(entries) - len(jobs)} up to date, {len(failed)} failed")
    for line in sorted(failed):
        complain("tissueseg", "error", line)
    return 1 if failed else 0


def run(arguments: argparse.Namespace) -> int:
    from tissueseg._applications.bids.derivatives import require_own_output
    from tissueseg._applications.bids.sources import default_suffix, find_scans

    root, output = arguments.bids_dir.absolute(), arguments.output_dir.absolute()
    require_own_output(root, output)
    suffix = arguments.suffix or default_suffix(root)
    entries, notices = find_scans(root, output, suffix, arguments.participant_label, arguments.session_label)
    for notice in notices:
        complain("tissueseg", "notice", notice)
    if arguments.level == "participant":
        return _participants(arguments, entries)
    from tissueseg._applications.bids.group import summarise

    rows = summarise(entries, output)
    counts = Counter(row["status"] for row in rows) + Counter("outlying" for row in rows if row["outlier"])
    print(", ".join(f"{count} {status}" for status, count in counts.items()))
    print(f"Wrote group_volumes.tsv and group_report.html to {printable(output)}")
    return 0
