"""The tissueseg command. Its modules import nothing heavy until a command runs."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence

from tissueseg._applications.cli import bids, compare, demo, evaluate, methods, segment, simulate
from tissueseg._applications.cli.startup import load_libraries_quickly
from tissueseg._applications.cli.terminal import Parser, guarded
from tissueseg._base.version import VERSION

_PROGRAM = "tissueseg"


def _parsed(argv: Sequence[str]) -> argparse.Namespace:
    parser = Parser(prog=_PROGRAM, description="Brain MRI tissue segmentation: CSF, grey matter and white matter.")
    parser.add_argument("--version", action="version", version=f"tissueseg {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (segment, methods, evaluate, compare, simulate, bids, demo):
        command = commands.add_parser(
            module.__name__.rpartition(".")[2], help=module.__doc__, description=module.__doc__
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser.parse_args(argv)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parsed(sys.argv[1:] if argv is None else argv)
    return guarded(_PROGRAM, lambda: arguments.run(arguments))


def in_own_process(argv: Sequence[str] | None = None) -> int:
    """What the installed command calls."""
    if argv is not None:
        # A program that passes arguments is calling the entry point from its own process.
        return main(argv)
    arguments = _parsed(sys.argv[1:])

    def run() -> int | None:
        if arguments.run is segment.run:
            load_libraries_quickly()
        return arguments.run(arguments)

    return guarded(_PROGRAM, run)
