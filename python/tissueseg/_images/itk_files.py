"""NRRD, MetaImage, PNG and TIFF files, and what ITK makes of Analyze and MINC."""

from __future__ import annotations

import contextlib
import itertools
import os
import re
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import SimpleITK as sitk
from nibabel import orientations

from tissueseg._base.errors import InputError
from tissueseg._images import names
from tissueseg._images.itk_images import from_simpleitk
from tissueseg._images.volume import Volume, checked_spacing, spatial_shape

PICTURES = (".png", ".tif", ".tiff")
_STANDARD_ERROR = threading.Lock()
_MM_PER_UNIT = {
    spelling: factor
    for factor, spellings in {
        1000.0: ("m", "meter", "meters", "metre", "metres"),
        10.0: ("cm", "centimeter", "centimeters", "centimetre", "centimetres"),
        1.0: ("mm", "millimeter", "millimeters", "millimetre", "millimetres"),
        1e-3: (
            "um",
            "\u00b5m",
            "\u03bcm",
            "micron",
            "microns",
            "micrometer",
            "micrometers",
            "micrometre",
            "micrometres",
        ),
        1e-6: ("nm",),
    }.items()
    for spelling in spellings
}


def _open_header(path: Path, reader_name: str) -> sitk.ImageFileReader:
    reader = sitk.ImageFileReader()
    reader.SetImageIO(reader_name)
    reader.SetFileName(str(path))
    reader.ReadImageInformation()
    spatial_shape(reader.GetSize(), str(path))
    return reader


def _nrrd_units(path: Path) -> list[str]:
    """ITK reads past them. `units` belongs to a header with spacings in place of directions."""
    with path.open("rb") as stream:
        lines = list(itertools.takewhile(bytes.strip, stream))
    header = b"".join(lines).decode("utf-8", "replace")
    line = re.search(r"^space ?units: *(.*)", header, re.I | re.M) or re.search(r"^units: *(.*)", header, re.I | re.M)
    return [unit.lower() for unit in re.findall(r'"([^"]+)"', line[1])] if line else []


def _in_millimetres(volume: Volume, units: list[str]) -> Volume:
    if unknown := [unit for unit in units if unit not in _MM_PER_UNIT]:
        return volume.with_notices(f"{volume.name} has the unknown unit {unknown[0]!r}; volumes assume mm")
    factors = [_MM_PER_UNIT[unit] for unit in units][:3]
    if all(factor == 1 for factor in factors):
        return volume
    space = volume.space
    scaled = np.diag([*factors, *[1.0] * (4 - len(factors))]) @ space.affine
    return replace(volume, space=replace(space, affine=scaled, itk_affine=space.affine))


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """ITK and libminc print their remarks straight to the process's standard error."""
    with _STANDARD_ERROR, Path(os.devnull).open("wb") as nowhere:
        kept = os.dup(2)
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(kept, 2)
            os.close(kept)


def in_itk_order(volume: Volume, path: Path) -> Volume:
    """nibabel and ITK place Analyze and MINC voxels differently. Results follow ITK, and saved files nibabel."""
    try:
        with quietly():
            theirs = from_simpleitk(sitk.ReadImage(path), volume.name)
    except (RuntimeError, InputError):
        return volume
    ours, reference = (np.nan_to_num(each.data.T.astype(np.float32)) for each in (volume, theirs))
    tolerance = 1e-3 * float(np.abs(reference).max())
    for axes, signs in itertools.product(itertools.permutations(range(3)), itertools.product((1, -1), repeat=3)):
        turn = np.column_stack([axes, signs])
        turned = orientations.apply_orientation(ours, turn)
        if turned.shape == reference.shape and np.allclose(turned, reference, rtol=0, atol=tolerance):
            affine = volume.space.affine @ orientations.inv_ornt_aff(turn, ours.shape)
            space = replace(
                theirs.space, affine=affine, itk_affine=theirs.space.affine, side_doubt=volume.space.side_doubt
            )
            return replace(volume, data=orientations.apply_orientation(volume.data.T, turn).T, space=space)
    return volume


def read(path: Path, spacing: Sequence[float] | None) -> Volume:
    extension = names.extension(path)
    image = _open_header(path, names.ITK_READERS[extension]).Execute()
    if extension not in PICTURES:
        volume = replace(from_simpleitk(image, str(path)), files=(path,))
        return _in_millimetres(volume, _nrrd_units(path)) if names.ITK_READERS[extension] == "NrrdImageIO" else volume
    # A picture's own resolution is that of a screen or printer.
    dimensions = image.GetDimension()
    image.SetSpacing([1.0] * dimensions if spacing is None else checked_spacing(spacing, dimensions, str(path))[::-1])
    volume = from_simpleitk(image, str(path))
    notices = [f"{path} holds no voxel size; volumes assume 1 mm unless a spacing is given"] if spacing is None else []
    return replace(volume, space=replace(volume.space, oriented=False), files=(path,), notices=tuple(notices))
