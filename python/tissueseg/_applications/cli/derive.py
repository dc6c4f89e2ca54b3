"""Add measures to a saved result, or make it follow your edits, without segmenting again."""

from __future__ import annotations

import argparse
from pathlib import Path

from tissueseg._applications.cli import options
from tissueseg._applications.cli.segment import print_result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("result", type=Path, metavar="RESULT", help="a result's _dseg.json, or a folder that holds one result")
    add("--report", action="store_true", help="write a quality-control page too; one that exists is always renewed")
    add("--image", type=Path, metavar="FILE", help="the scan that was segmented, if it has moved")
    add("--overwrite", action="store_true", help="replace a measure that was derived from another file")
    options.add_threads(parser)
    options.add_measures(parser)


def run(arguments: argparse.Namespace) -> None:
    from tissueseg._base.errors import warn_all
    from tissueseg._base.threads import thread_count
    from tissueseg._files.locks import locked
    from tissueseg._files.writing import check_destination
    from tissueseg._output.loading import derived_in
    from tissueseg._output.sidecar import parse_sidecar
    from tissueseg._output.stored import Stored, find_sidecar
    from tissueseg._output.updating import add_measures, orders_on, require_no_loss

    threads, wanted = thread_count(arguments.threads), options.measure_options(arguments)
    sidecar = find_sidecar(arguments.result)
    parse_sidecar(sidecar)
    check_destination([sidecar], [], overwrite=True)
    with locked(sidecar):
        stored = Stored.open(sidecar)
        orders = orders_on(stored, wanted)
        if not arguments.overwrite:
            require_no_loss(orders, derived_in(stored), stored)
        measured, written, warnings = add_measures(
            stored, orders, wanted, report=arguments.report, threads=threads, image=arguments.image
        )
    if stored.layout.root:
        from tissueseg._applications.bids.derivatives import ignore_our_files

        ignore_our_files(stored.layout.root)
    warn_all(warnings)
    print_result(measured, written)
