"""The tissueseg-fast command: FSL FAST's flags and output names, with tissueseg's default method behind them."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from tissueseg._applications.cli.terminal import Parser, complain, guarded, print_volumes
from tissueseg._applications.fast.advice import for_fast
from tissueseg._base.errors import InputError, require_range, warn_all

_PROGRAM = "tissueseg-fast"
_TYPES = {1: "t1", 2: "t2", 3: "pd"}
#: FAST's default smoothing, which stands for our default beta of 1.
_DEFAULT_HYPER = 0.1
#: Enough for the priors to decide which class is which, too little to move a voxel.
_STARTING_PRIOR_WEIGHT = 1e-6
_WITHOUT_EFFECT = {"fixed": "-O", "init": "-W", "fHard": "-f", "mixel": "-R"}


def _parser() -> Parser:
    parser = Parser(prog=_PROGRAM, description=f"{__doc__} The results differ from FAST's.")
    add = parser.add_argument
    add("images", nargs="+", metavar="IMAGE", help="a brain or a whole head; of several, the last is channel 1")
    add("-n", "--class", dest="classes", type=int, default=3, help="the number of classes (default: 3)")
    add("-t", "--type", type=int, choices=_TYPES, default=1, help="of the last image: 1 T1 (default), 2 T2, 3 PD")
    add("-S", "--channels", type=int, default=1, help="the number of images (default: 1)")
    add("-o", "--out", metavar="BASE", help="the outputs' base name (default: the last image's)")
    add("-I", "--iter", type=int, help="0 turns the bias field off; other values have no effect")
    add("-l", "--lowpass", type=float, metavar="MM", help="the width of the bias field's filter (default: 40)")
    add("-H", "--Hyper", type=float, help=f"the spatial smoothness (default: {_DEFAULT_HYPER})")
    add("-s", "--manualseg", metavar="FILE", help="a text file of starting intensities, channel by channel")
    add("-a", dest="matrix", metavar="FILE", help="a FLIRT matrix from standard space, to start from priors")
    add("-A", dest="priors", nargs=3, metavar=("CSF", "GM", "WM"), help="prior images in place of MNI152's")
    for name, flag in _WITHOUT_EFFECT.items():
        add(flag, f"--{name}", type=float, help="accepted, without effect")
    add("-P", "--Prior", action="store_true", help="use the priors throughout")
    add("-N", "--nobias", action="store_true", help="fit no bias field")
    add("--nopve", action="store_true", help="write no partial-volume maps")
    add("-g", "--segments", action="store_true", help="write a binary image for each class")
    add("-p", dest="probabilities", action="store_true", help="write the posterior probabilities")
    add("-b", dest="bias", action="store_true", help="write the bias field")
    add("-B", dest="restore", action="store_true", help="write the corrected image")
    add("--no-anatomy", action="store_true", help="not FAST's: read intensities only, as tissueseg 0.1.0 did")
    add("-v", "--verbose", action="store_true", help="print the volumes")
    return parser


def _notice(message: str) -> None:
    complain(_PROGRAM, "notice", message)


def _prior_keywords(arguments: argparse.Namespace, image: Path, contrast: str) -> dict[str, Any]:
    from tissueseg._applications.fast import inputs

    if not (arguments.matrix or arguments.priors):
        if arguments.Prior:
            raise InputError("-P has no priors to use; give -a, -A or both")
        return {}
    if arguments.classes > 3:
        _notice(f"priors exist for two or three classes, so the {arguments.classes} are fitted without them")
        return {}
    priors = inputs.priors(arguments.priors, arguments.matrix, image)
    return {
        "priors": inputs.two_class_priors(priors, image, contrast) if arguments.classes == 2 else priors,
        "prior_weight": None if arguments.Prior else _STARTING_PRIOR_WEIGHT,
    }


def _keywords(arguments: argparse.Namespace, image: Path, contrast: str, *, first_leads: bool) -> dict[str, Any]:
    from tissueseg._applications.fast import inputs

    keywords: dict[str, Any] = {
        "classes": arguments.classes,
        "contrast": contrast,
        "bias_field": not arguments.nobias and arguments.iter != 0,
        "anatomy": not arguments.no_anatomy,
        "bias_width": arguments.lowpass,
    }
    if arguments.Hyper is not None:
        require_range("-H", arguments.Hyper, 0, 10)
        keywords["beta"] = arguments.Hyper / _DEFAULT_HYPER
    if arguments.manualseg:
        keywords["initial_means"] = inputs.class_means(
            arguments.manualseg, arguments.classes, arguments.channels, contrast, first_leads=first_leads
        )
    return keywords | _prior_keywords(arguments, image, contrast)


def _run(arguments: argparse.Namespace) -> None:
    from tissueseg._applications.fast import conventions, inputs, outputs
    from tissueseg._files.writing import check_destination
    from tissueseg._measures.deriving import with_usual_measures
    from tissueseg._pipeline.request import Request
    from tissueseg._pipeline.run import run

    if len(arguments.images) != arguments.channels:
        raise InputError(
            f"{len(arguments.images)} images were given for {arguments.channels} channels; set -S to match"
        )
    ignored = [flag for name, flag in _WITHOUT_EFFECT.items() if getattr(arguments, name) is not None]
    for flag in ignored + ["-I"] * bool(arguments.iter):
        _notice(f"{flag} tunes a part of FAST that this model lacks, and has no effect")

    images = [inputs.find_image(name) for name in arguments.images]
    files = outputs.OutputNames(arguments.out or images[-1])
    check_destination(files.paths("seg"), images, overwrite=True)
    contrast = _TYPES[arguments.type]
    first_leads = conventions.type_fits_first(images, contrast)
    if first_leads:
        _notice(
            f"-t {arguments.type} fits {images[0]} and not {images[-1]}, so the first image was taken as channel 1; "
            "FAST takes the last, so reverse the images"
        )
    channels = images if first_leads else images[::-1]
    result = run(Request.of(channels, None, **_keywords(arguments, channels[0], contrast, first_leads=first_leads)))

    outcome = result.outcome
    if result.mask is not None:
        _notice(f"{channels[0]} shows more than the brain, so its brain was extracted first")
    if not first_leads:
        outcome = conventions.reordered(outcome, conventions.class_order(outcome, contrast))
        if arguments.classes == 3 and outcome.names != conventions.USUAL_ORDER[contrast]:
            _notice(f"by their brightness the classes are {', '.join(outcome.names)}, which is unusual for this -t")
    measured = with_usual_measures(replace(result, outcome=outcome))
    warn_all(map(for_fast, measured.warnings))
    wanted = [name for name in ("segments", "probabilities", "bias", "restore") if getattr(arguments, name)]
    outputs.write(measured, files, wanted + ([] if arguments.nopve else ["pve"]), channels)
    if arguments.verbose:
        print_volumes(outcome.volumes)


def _run_with_own_advice(arguments: argparse.Namespace) -> None:
    try:
        _run(arguments)
    except InputError as error:
        raise InputError(for_fast(str(error))) from None


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_intermixed_args(sys.argv[1:] if argv is None else argv)
    return guarded(_PROGRAM, lambda: _run_with_own_advice(arguments))
