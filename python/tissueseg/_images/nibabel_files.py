"""NIfTI, Analyze, MGH and MINC files."""

from __future__ import annotations

import math
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import nibabel as nib
import numpy as np
from isal import igzip

from tissueseg._base.errors import InputError
from tissueseg._images import names
from tissueseg._images.nibabel_images import from_nibabel
from tissueseg._images.volume import Volume, require_real, spatial_shape

#: Deflate cannot shrink anything further than this.
_BEST_COMPRESSION = 1040


def _peek(stream: Any, count: int) -> bytes:
    start = stream.read(count)
    stream.seek(0)
    return start


def _analyze_family(start: bytes, paired: bool, name: str) -> Any:
    """The image class, by the header's own marks."""
    for header_class, single, pair in (
        (nib.Nifti2Header, nib.Nifti2Image, nib.Nifti2Pair),
        (nib.Nifti1Header, nib.Nifti1Image, nib.Nifti1Pair),
    ):
        if header_class.may_contain_header(start):
            # Loading would quietly turn a voxel size of 0 into 1, and every volume would be wrong.
            header = header_class(start[: header_class.sizeof_hdr], check=False)
            if not header["sform_code"] and not header["pixdim"][1 : 1 + min(header["dim"][0], 3)].all():
                raise InputError(f"{name} has a voxel size of zero; correct pixdim in its header")
            return pair if paired else single
    if not paired:
        raise InputError(f"{name} does not start with a NIfTI header; check that it is complete and rightly named")
    return nib.Spm2AnalyzeImage


def _require_room(image: Any, path: Path) -> None:
    require_real(image.get_data_dtype(), str(path))
    needed = math.prod(spatial_shape(image.shape, str(path))) * np.dtype(image.get_data_dtype()).itemsize
    if needed > path.stat().st_size * (_BEST_COMPRESSION if names.is_gzip(path) else 1):
        raise EOFError


def read(path: Path) -> Volume:
    extension = names.extension(path)
    files = {"image": path}
    if extension in names.PAIRS:
        for part, ends in (("header", (".hdr", ".hdr.gz")), ("image", (".img", ".img.gz"))):
            if (found := names.sibling(path, ends)) is None:
                raise InputError(f"{path} has no {ends[0]} file beside it; keep both files of the pair together")
            files[part] = found

    with ExitStack() as stack:
        # Streams, because nibabel's own loader goes by the extension and minds its case.
        streams = {
            part: stack.enter_context(igzip.open(file) if names.is_gzip(file) else file.open("rb"))
            for part, file in files.items()
        }
        start = _peek(streams.get("header", streams["image"]), 540)
        image_class: Any = nib.MGHImage
        if extension in names.MINC:
            image_class = nib.Minc1Image if start.startswith(b"CDF") else nib.Minc2Image
        elif extension not in names.MGH:
            image_class = _analyze_family(start, "header" in files, str(path))
        file_map = image_class.make_file_map(streams)
        if image_class is nib.Minc2Image:
            file_map = image_class.make_file_map({"image": str(path)})
        elif image_class is nib.Spm2AnalyzeImage:
            matrix = path.with_name(f"{names.stem(path)}.mat")  # SPM keeps the orientation there, if anywhere
            beside = {other.name.lower(): other for other in path.parent.iterdir()}
            file_map["mat"].filename = str(beside.get(matrix.name.lower(), matrix))
        image = image_class.from_file_map(file_map, mmap=False)
        if extension not in names.MINC:
            _require_room(image, files["image"])
        volume = from_nibabel(image, str(path))
        while not streams["image"].closed and streams["image"].read(2**20):
            pass  # gzip checks its sum only at the end
    space = replace(volume.space, kind="simpleitk", transposed=False)
    return replace(volume, space=space, files=tuple(dict.fromkeys([path, *files.values()])))
