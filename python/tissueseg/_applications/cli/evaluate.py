"""Score a label map against a reference."""

from __future__ import annotations

import argparse
import math
from typing import Any

from tissueseg._applications.cli import options
from tissueseg._applications.cli.terminal import print_table
from tissueseg._base.errors import InputError


def _pair(text: str) -> tuple[int, int]:
    old, new = text.replace("=", ":").split(":")
    return int(old), int(new)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("labels", metavar="LABELS", help="1 CSF, 2 GM, 3 WM")
    parser.add_argument("truth", metavar="TRUTH")
    parser.add_argument(
        "--mask", metavar="FILE", help="score only inside it, and there only where the truth has a label"
    )
    parser.add_argument("--json", action="store_true", help="print JSON")
    for name, what in (("--remap", "labels"), ("--remap-truth", "truth")):
        parser.add_argument(name, action=options.listed(_pair), metavar="OLD:NEW,...", help=f"renumber the {what}")
    parser.add_argument("--fractions", nargs="+", metavar="FILE", help="estimated fractions, for their mean error")
    parser.add_argument("--true-fractions", nargs="+", metavar="FILE")
    parser.add_argument("--image", nargs="+", metavar="FILE", help="the channels before correction, for their entropy")
    parser.add_argument("--corrected", nargs="+", metavar="FILE", help="the channels after correction")


def run(arguments: argparse.Namespace) -> None:
    from tissueseg._files.tables import json_bytes
    from tissueseg.evaluate import entropy, fraction_error, score

    remaps = {name: dict(pairs) for name, pairs in options.given(arguments, ("remap", "remap_truth")).items()}
    scores = score(
        arguments.labels,
        arguments.truth,
        arguments.mask,
        remap=remaps.get("remap"),
        remap_truth=remaps.get("remap_truth"),
    )
    if arguments.fractions or arguments.true_fractions:
        errors = fraction_error(arguments.fractions or [], arguments.true_fractions or [], arguments.mask)
        if list(errors) != list(scores):
            raise InputError(f"there are {len(errors)} fraction maps for {len(scores)} classes; give one for each")
        for name, error in errors.items():
            scores[name]["fraction_error"] = error
    images = options.given(arguments, ("image", "corrected"))
    entropies = {name: entropy(files, arguments.mask or arguments.labels) for name, files in images.items()}

    if arguments.json:
        content: dict[str, Any] = {
            name: {k: None if math.isnan(v) else v for k, v in row.items()} for name, row in scores.items()
        }
        print(json_bytes(content | ({"entropy": entropies} if entropies else {})).decode(), end="")
        return
    measures = next(iter(scores.values()))
    print_table(
        [{"measure": measure} | {name: row[measure] for name, row in scores.items()} for measure in measures], 4
    )
    for name, bits in entropies.items():
        print(f"entropy of the {name}: {bits:.4f} bits")
