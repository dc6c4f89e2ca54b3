"""Segment a scan into CSF, grey matter and white matter."""

from __future__ import annotations

import argparse
from pathlib import Path

from tissueseg._applications.cli import options
from tissueseg._applications.cli.terminal import print_volumes, printable, progress_bar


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
    parser.add_argument("--five-tissue", "--5tt", action="store_true", help="write MRtrix's five-tissue-type image")
    options.add_threads(parser)
    spaces = options.add_spaces(parser)
    spaces.add_argument("--onto", action="append", metavar="IMAGE", help="write the fractions on its grid; repeatable")
    spaces.add_argument(
        "--onto-transform",
        action="append",
        metavar="header|rigid|FILE",
        help="how it lies on the scan, once or for each --onto; an ITK transform maps its points to the scan's",
    )
    spaces.add_argument(
        "--measure-space", choices=("scan", "standard"), help="where the labels lie (default: by their grid and header)"
    )
    parser.epilog = "For the lesion load, give a T1 and a FLAIR: tissueseg segment T1w.nii.gz FLAIR.nii.gz -o out"
    options.add_method(parser)


def run(arguments: argparse.Namespace) -> None:
    from tissueseg._base.threads import thread_count
    from tissueseg._images import names
    from tissueseg._interface.segment import segment
    from tissueseg._output.files import check_destination
    from tissueseg._output.saving import main_outputs, save

    threads = thread_count(arguments.threads)
    inputs = [Path(name) for name in (*arguments.images, arguments.mask, arguments.exclude) if name]
    check_destination(main_outputs(arguments.output, names.stem(inputs[0])), inputs, overwrite=arguments.overwrite)
    keywords = options.given(arguments, ("mask", "extract_brain", "exclude", "contrast", "series", "spacing"))
    keywords |= options.given(arguments, ("onto", "onto_transform", "measure_space", *options.SPACE_OPTIONS))
    if len(keywords.get("series", ())) == 1:
        keywords["series"] = keywords["series"][0]
    with progress_bar("segmenting") as progress:
        result = segment(
            arguments.images, threads=threads, progress=progress, **keywords, **options.method_options(arguments)
        )
    how = options.given(arguments, ("overwrite", "all_maps", "report", "five_tissue"))
    written = save(result._result, arguments.output, None, threads=threads, **how)
    print_volumes(result.volumes)
    if load := result.lesion_load:
        print(f"Lesion load: {load['volume']:.1f} mL in {load['count']} lesions")
    if result.quality:
        print(f"Segmented with anatomy; quality score {result.quality['score']:.2f}")
    elif result._result.why_no_anatomy:
        print(f"Segmented without anatomy, as {result._result.why_no_anatomy}")
    print(f"Wrote {len(written)} files to {printable(arguments.output)}")
