"""Segment a scan into CSF, grey matter and white matter."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from tissueseg._applications.cli import options
from tissueseg._applications.cli.terminal import complain, print_volumes, printable, progress_bar

if TYPE_CHECKING:
    from tissueseg._measures.measure import Measured
    from tissueseg._output.saving import Written


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "images",
        nargs="+",
        metavar="IMAGE",
        help="a file, or a DICOM folder or archive; several are channels, and a FLAIR among them measures lesions",
    )
    options.add_output(parser)
    parser.add_argument(
        "--mask", metavar="FILE", help="the brain (default: extracted from a head, or all of a stripped brain)"
    )
    parser.add_argument(
        "--extract-brain",
        action=argparse.BooleanOptionalAction,
        help="always or never (default: if the image is a head)",
    )
    parser.add_argument("--exclude", metavar="FILE", help="a lesion mask to leave out of the fit and the labels")
    options.add_contrast(parser)
    parser.add_argument(
        "--series", action="append", help="the number or description of a DICOM series; repeat it for several channels"
    )
    parser.add_argument("--spacing", action=options.listed(float), metavar="ROW,COLUMN", help="mm, for PNG and TIFF")
    parser.add_argument("--report", action="store_true", help="write a quality-control page too")
    parser.add_argument("--all-maps", action="store_true", help="write the bias field, corrected image and other maps")
    options.add_threads(parser)
    options.add_register(parser)
    options.add_measures(parser)
    parser.epilog = "For the lesion load, give a T1 and a FLAIR: tissueseg segment T1w.nii.gz FLAIR.nii.gz -o out"
    options.add_method(parser)


def run(arguments: argparse.Namespace) -> None:
    from tissueseg._base.threads import thread_count
    from tissueseg._files.writing import check_destination
    from tissueseg._images import names
    from tissueseg._interface.segment import segment
    from tissueseg._output.layout import Layout
    from tissueseg._output.saving import main_outputs, save

    threads = thread_count(arguments.threads)
    inputs = [Path(name) for name in (*arguments.images, arguments.mask, arguments.exclude) if name]
    check_destination(main_outputs(arguments.output, names.stem(inputs[0])), inputs, overwrite=arguments.overwrite)
    keywords = options.given(arguments, ("mask", "extract_brain", "exclude", "contrast", "series", "spacing"))
    keywords |= options.given(arguments, ["register"]) | options.measure_options(arguments)
    if len(keywords.get("series", ())) == 1:
        keywords["series"] = keywords["series"][0]
    with progress_bar("segmenting") as progress:
        result = segment(
            arguments.images, threads=threads, progress=progress, **keywords, **options.method_options(arguments)
        )
    how = options.given(arguments, ("overwrite", "all_maps", "report"))
    layout = Layout(arguments.output, result._result.stem)
    print_result(result._measured, save(result._measured, layout, threads=threads, **how))


def print_result(measured: Measured, written: Written) -> None:
    for notice in written.notices():
        complain("tissueseg", "notice", notice)
    print_volumes(measured.result.volumes)
    for order, findings, *_ in measured.derived.values():
        if line := order.measure.summary(findings):
            print(line)
    if measured.result.why_no_anatomy:
        print(f"Segmented without anatomy, as {measured.result.why_no_anatomy}")
    print(f"Wrote {len(written.paths)} files to {printable(written.paths[0].parent)}")
