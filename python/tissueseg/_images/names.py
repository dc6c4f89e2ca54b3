"""File names and their formats."""

from __future__ import annotations

import gzip
import re
from pathlib import Path

NIFTI = (".nii.gz", ".nii")
PAIRS = (".hdr.gz", ".img.gz", ".hdr", ".img")
MGH = (".mgh.gz", ".mgz", ".mgh")
MINC = (".mnc.gz", ".mnc")
ITK_READERS = {
    ".nrrd": "NrrdImageIO",
    ".nhdr": "NrrdImageIO",
    ".mha": "MetaImageIO",
    ".mhd": "MetaImageIO",
    ".png": "PNGImageIO",
    ".tif": "TIFFImageIO",
    ".tiff": "TIFFImageIO",
}
DICOM = (".dcm",)
_PACKED = (".zip", ".dcm.gz")

GZIP_MARK = b"\x1f\x8b"
#: The bytes that it takes to recognise DICOM.
DICOM_START = 132


def extension(path: Path) -> str:
    """The image extension in lower case, or "" for an unknown one."""
    return next(
        (end for end in (*NIFTI, *PAIRS, *MGH, *MINC, *ITK_READERS, *DICOM) if path.name.lower().endswith(end)), ""
    )


def starts_as_dicom(start: bytes, path: Path) -> bool:
    """Old files lack the preamble, and start with an early tag of the meta or the identifying group."""
    bare = start[:2] in (b"\x02\x00", b"\x08\x00") and len(start) == DICOM_START and start[2] <= 0x18 and start[3] == 0
    return start[128:] == b"DICM" or (bare and extension(path) in ("", *DICOM))


def _start(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(DICOM_START)


def is_zip(path: Path) -> bool:
    return path.is_file() and _start(path).startswith(b"PK\x03\x04")


def is_gzip(path: Path) -> bool:
    return _start(path).startswith(GZIP_MARK)


def is_dicom(path: Path) -> bool:
    """By content: a DICOM file, perhaps gzipped, or a folder or zip archive that may hold some."""
    if path.is_dir() or is_zip(path) or starts_as_dicom(_start(path), path):
        return True
    if extension(path) not in ("", *DICOM) or not is_gzip(path):
        return False
    with gzip.open(path) as content:
        return starts_as_dicom(content.read(DICOM_START), path)


def stem(path: Path) -> str:
    path = path.resolve() if path.name in ("", "..") else path
    ending = extension(path) or next((end for end in _PACKED if path.name.lower().endswith(end)), "")
    return path.name[: len(path.name) - len(ending)] or "image"


def entities_of(path: Path) -> dict[str, str]:
    """The keys and values of a BIDS name."""
    pairs = (part.partition("-") for part in stem(path).split("_"))
    return {key: value for key, dash, value in pairs if dash}


def data_set_root(folder: Path) -> Path:
    """Of the BIDS data set that holds a folder, or else the folder itself."""
    folder = folder.absolute()
    return next((each for each in (folder, *folder.parents) if (each / "dataset_description.json").exists()), folder)


def label_of(text: str) -> str:
    """As BIDS allows it after a key such as space-."""
    return re.sub(r"[^a-zA-Z0-9]", "", text)


def sibling(path: Path, ends: tuple[str, ...]) -> Path | None:
    """The file beside `path` with the same stem and one of the extensions, in any case."""
    same_stem = (other for other in sorted(path.parent.iterdir()) if stem(other) == stem(path))
    return next((other for other in same_stem if extension(other) in ends), None)
