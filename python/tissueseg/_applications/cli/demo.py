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
    from tissueseg._images.kinds import load
    from tissueseg._interface.segment import segment
    from tissueseg._output.files import check_destination, write_files
    from tissueseg._output.report.pictures import overview, png_bytes
    from tissueseg._output.saving import image_content, main_outputs
    from tissueseg._tools.simulate.head import atlas_head
    from tissueseg._tools.simulate.scanner import simulate

    head, picture = arguments.output / f"{_STEM}_T1w.nii.gz", arguments.output / f"{_STEM}_dseg.png"
    # The demo's own folder holds nothing that a second run would not make again.
    overwrite = arguments.overwrite or str(arguments.output) == _DEFAULT_FOLDER
    check_destination([*main_outputs(arguments.output, _STEM), head, picture], [], overwrite=overwrite)
    image = simulate(atlas_head()).images["t1"]
    with progress_bar("segmenting") as progress:
        result = segment(image, contrast="t1", progress=progress)
    result.save(arguments.output, _STEM, overwrite=overwrite, report=True)
    voxels, figure = load(image, "the head"), overview(result._result, structures=True)
    write_files({head: image_content([voxels.data], 0, voxels.space), picture: png_bytes(figure)}, overwrite=overwrite)
    print_volumes(result.volumes)
    left, right = ((result.structure_volumes or {})[f"{side}-Hippocampus"] for side in ("Left", "Right"))
    print(f"The hippocampus has {left:.2f} mL on the left, and {right:.2f} mL on the right")
    print(
        f"Wrote a simulated head, its maps and a report to {printable(arguments.output)}; look at {printable(picture)}"
    )
