"""Simulate MR images with known labels, fractions and bias field."""

from __future__ import annotations

import argparse

from tissueseg._applications.cli import options
from tissueseg._applications.cli.terminal import printable

_LEVELS = {
    "noise": "Rician noise, in percent of the brightest tissue (default: 3)",
    "bias": "the span of the smooth gain, in percent (default: 20)",
    "slice_thickness": "in mm (default: the anatomy's)",
    "slice_jumps": "the largest change of a slice's gain, in percent (default: 0)",
    "blur": "the width of the point spread, in mm (default: 1)",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("anatomy", nargs="?", metavar="LABELS", help="a label map (default: a procedural brain)")
    options.add_output(parser)
    parser.add_argument(
        "--contrasts", nargs="+", action=options.listed(str), metavar="t1|t2|pd|flair", help="default: t1"
    )
    for name, description in _LEVELS.items():
        parser.add_argument(options.flag(name), type=float, metavar="X", help=description)
    parser.add_argument("--shape", action=options.listed(int), metavar="X,Y,Z", help="of the procedural brain")
    parser.add_argument("--seed", type=int, metavar="N", help="default: 0")


def run(arguments: argparse.Namespace) -> None:
    from tissueseg._files.writing import check_destination
    from tissueseg._tools.simulate.scanner import simulate

    check_destination([arguments.output / "simulation.json"], [], overwrite=arguments.overwrite)
    simulation = simulate(**options.given(arguments, ("anatomy", "contrasts", *_LEVELS, "shape", "seed")))
    written = simulation.save(arguments.output, overwrite=arguments.overwrite)
    print(f"Wrote {len(written)} files to {printable(arguments.output)}")
