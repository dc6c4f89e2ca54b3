"""Run several methods over a folder of labelled cases, and test their differences."""

from __future__ import annotations

import argparse

from tissueseg._applications.cli import options
from tissueseg._applications.cli.terminal import complain, print_table, printable, progress_bar


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", help="holds a folder per case, with T1w, labels and perhaps mask")
    options.add_output(parser)
    parser.add_argument(
        "--methods",
        nargs="+",
        action=options.listed(str),
        metavar="NAME",
        help="methods, each perhaps with +n4, +wavelet, +atlas, +no-anatomy or +postprocess; "
        "also idealised-threshold and "
        "idealised-fuzzy-connectedness (default: auto and one of each family)",
    )
    parser.add_argument("--cases", metavar="PATTERN", help="only the cases whose names match, as 'ibsr18-*'")
    parser.add_argument("--images", nargs="+", action=options.listed(str), metavar="STEM", help="default: T1w")
    parser.add_argument("--measure", help="the measure to summarise, test and plot (default: dice)")
    parser.add_argument(
        "--sulcal-csf", choices=("csf", "gm", "idealised"), help="idealised uses the truth to find the ventricles"
    )
    options.add_contrast(parser)
    options.add_threads(parser)


def run(arguments: argparse.Namespace) -> int:
    from tissueseg._files.writing import check_destination
    from tissueseg._tools.evaluate.compare import OUTPUTS, compare

    check_destination([arguments.output / name for name in OUTPUTS], [], overwrite=arguments.overwrite)
    keywords = options.given(arguments, ("methods", "cases", "images", "measure", "sulcal_csf", "contrast", "threads"))
    with progress_bar("comparing") as progress:
        comparison = compare(arguments.folder, progress=progress, **keywords)
    comparison.save(arguments.output, overwrite=arguments.overwrite)
    print_table(comparison.summary)
    print(f"Wrote {', '.join(OUTPUTS)} to {printable(arguments.output)}")
    failures = [row for row in comparison.scores if "error" in row]
    for row in failures:
        complain("tissueseg", "error", f"{row['method']} on {row['case']}: {row['error']}")
    return 1 if failures else 0
