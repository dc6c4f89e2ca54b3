"""Simulate a whole head around the ICBM152 atlas's brain, and segment it."""

from __future__ import annotations

import argparse

from tissueseg._applications.cli import options
from tissueseg._applications.cli.terminal import print_volumes, printable, progress_bar

_STEM = "mni152"
_DEFAULT_FOLDER = "demo-output"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_output(parser, _DEFAULT_FOLDER)


def run(arguments: argparse.Namespace) -> None:
    from tissueseg._files.outputs import Image
    from tissueseg._files.writing import check_destination, write_files
    from tissueseg._images.kinds import load
    from tissueseg._interface.segment import segment
    from tissueseg._output.saving import main_outputs
    from tissueseg._pictures.figures import overview, png_bytes
    from tissueseg._tools.simulate.head import atlas_head
    from tissueseg._tools.simulate.scanner import simulate

    head, picture = arguments.output / f"{_STEM}_T1w.nii.gz", arguments.output / f"{_STEM}_dseg.png"
    # The demo's own folder holds nothing that a second run would not make again.
    overwrite = arguments.overwrite or str(arguments.output) == _DEFAULT_FOLDER
    check_destination([*main_outputs(arguments.output, _STEM), head, picture], [], overwrite=overwrite)
    scan = load(simulate(atlas_head()).images["t1"], "the head")
    # It is segmented from its file, so that `derive` finds it again.
    write_files({head: Image([scan.data], scan.space).content}, overwrite=overwrite)
    with progress_bar("segmenting") as progress:
        result = segment(head, contrast="t1", progress=progress)
    result.save(arguments.output, _STEM, overwrite=overwrite, report=True)
    write_files({picture: png_bytes(overview(result._result, structures=True))}, overwrite=overwrite)
    print_volumes(result.volumes)
    left, right = ((result.structure_volumes or {})[f"{side}-Hippocampus"] for side in ("Left", "Right"))
    print(f"The hippocampus has {left:.2f} mL on the left, and {right:.2f} mL on the right")
    print(
        f"Wrote a simulated head, its maps and a report to {printable(arguments.output)}; look at {printable(picture)}"
    )
