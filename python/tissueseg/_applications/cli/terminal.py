"""What all commands share: errors, warnings, progress and tables."""

from __future__ import annotations

import argparse
import contextlib
import logging
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NoReturn

from tissueseg._base.errors import InputError, TissueSegWarning


class _Store(argparse.Action):
    """Unlike argparse's own, it drops no value in silence when its flag is repeated."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, values: Any, flag: str | None = None
    ) -> None:
        seen = vars(namespace).setdefault("_flags_seen", set())
        earlier = getattr(namespace, self.dest, None)
        if self.dest in seen and self.nargs in ("+", "*"):
            values = [*(earlier or ()), *values]
        elif self.dest in seen and earlier != values:
            program = parser.prog.split()[0]
            complain(program, "warning", f"{flag} was given more than once; {values} is used, and {earlier} is not")
        seen.add(self.dest)
        setattr(namespace, self.dest, values)


class Parser(argparse.ArgumentParser):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        options["allow_abbrev"] = False
        super().__init__(*arguments, **options)
        for name in (None, "store"):
            self.register("action", name, _Store)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {printable(message)}; see {self.prog} --help\n")


def printable(text: object) -> str:
    """One line, in which a file name cannot steer the terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in str(text))


def complain(program: str, kind: str, message: object) -> None:
    print(f"{program}: {kind}: {printable(message)}", file=sys.stderr)


@contextlib.contextmanager
def _exit_on_sigterm() -> Iterator[None]:
    """An exception, unlike the default of dying at once, lets hidden files be removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous or signal.SIG_DFL)


def guarded(program: str, run: Callable[[], int | None]) -> int:
    """Run a command, and turn its warnings and expected failures into single lines and an exit status."""
    logging.getLogger("nibabel.global").disabled = True  # it logs each header field that it mends
    with _exit_on_sigterm(), warnings.catch_warnings():
        warnings.simplefilter("always", TissueSegWarning)
        warnings.showwarning = lambda message, *_, **__: complain(program, "warning", message)
        try:
            return run() or 0
        except (InputError, OSError) as error:
            complain(program, "error", error)
            return 2 if isinstance(error, InputError) else 1
        except MemoryError:
            complain(program, "error", "the machine ran out of memory; crop the image or use a larger machine")
            return 1
        except KeyboardInterrupt:
            complain(program, "error", "interrupted")
            return 128 + signal.SIGINT


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], object] | None]:
    """A callback for the finished share; None unless on a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    with tqdm(desc=label, total=100, leave=False, bar_format="{l_bar}{bar}| {elapsed}") as bar:

        def advance(done: float) -> None:
            bar.update(round(100 * done) - bar.n)
            if done >= 1:
                bar.close()

        yield advance


def print_table(rows: Sequence[Mapping[str, Any]], decimals: int = 3) -> None:
    """Text to the left, numbers to the right."""
    columns = list(rows[0])
    lines = [
        columns,
        *([f"{v:.{decimals}f}" if isinstance(v, float) else printable(v) for v in row.values()] for row in rows),
    ]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    pads = [str.ljust if isinstance(value, str) else str.rjust for value in rows[0].values()]
    for line in lines:
        print("  ".join(pad(cell, width) for cell, width, pad in zip(line, widths, pads, strict=True)).rstrip())


def print_volumes(volumes: Mapping[str, float]) -> None:
    total = sum(volumes.values())
    rows = {**volumes, "total": total}.items()
    print_table([{"tissue": name, "mL": ml, "%": 100 * ml / (total or 1)} for name, ml in rows], decimals=1)
