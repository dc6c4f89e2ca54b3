"""The frames of one DICOM file."""

from __future__ import annotations

import contextlib
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pydicom

from tissueseg._base.errors import InputError
from tissueseg._images.dicom.files import DicomFile
from tissueseg._images.volume import Array

_PARTS = {"P": "phase", "PHASE": "phase", "R": "real", "REAL": "real", "I": "imaginary", "IMAGINARY": "imaginary"}
MAGNITUDE = "magnitude"


@dataclass(frozen=True)
class Series:
    uid: str
    number: str
    description: str


@dataclass(frozen=True)
class Frame:
    file: DicomFile
    #: Within its file.
    index: int
    series: Series
    #: Rows and columns.
    shape: tuple[int, int]
    #: In LPS. The orientation is the direction along a row, then that along a column.
    position: tuple[float, ...] | None
    orientation: tuple[float, ...] | None
    #: Between rows, then between columns.
    pixel_spacing: tuple[float, ...] | None
    thickness: float | None
    slope: float
    intercept: float
    #: Magnitude, phase, real or imaginary.
    part: str
    #: What else tells images of one place apart, such as "echo time 20", in words.
    variant: tuple[str, ...]
    is_localiser: bool


@contextlib.contextmanager
def _leniently() -> Iterator[None]:
    """Scanners write many values that break the standard's letter, and pydicom warns of each."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"pydicom\.")
        yield


def _lookup(header: Any, index: int, group: str, *keywords: str) -> Any:
    """A frame's own value, else that which all frames share, else the file's."""
    own, shared = header.get("PerFrameFunctionalGroupsSequence"), header.get("SharedFunctionalGroupsSequence")
    groups = [*([own[index]] if own else []), *([shared[0]] if shared else [])]
    places = [*(each.get(group)[0] for each in groups if each.get(group)), header]
    values = (place.get(keyword) for place in places for keyword in keywords)
    return next((value for value in values if value not in (None, "", [])), None)


def _numbers(values: Any) -> tuple[float, ...] | None:
    return None if values is None else tuple(map(float, values))


def _frame(header: Any, file: DicomFile, index: int, series: Series) -> Frame:
    def tag(group: str, *keywords: str) -> Any:
        return _lookup(header, index, group, *keywords)

    image_type = tag("MRImageFrameTypeSequence", "FrameType", "ImageType") or []
    words = [str(word).upper() for word in ([image_type] if isinstance(image_type, str) else image_type)]
    component = tag("MRImageFrameTypeSequence", "ComplexImageComponent")
    part = next((_PARTS[word] for word in (component, *words[2:]) if word in _PARTS), MAGNITUDE)
    times = {
        "echo time": tag("MREchoSequence", "EffectiveEchoTime", "EchoTime"),
        "time point": tag("FrameContentSequence", "TemporalPositionIndex", "TemporalPositionIdentifier"),
    }
    thickness = tag("PixelMeasuresSequence", "SpacingBetweenSlices", "SliceThickness")
    return Frame(
        file=file,
        index=index,
        series=series,
        shape=(int(header.Rows), int(header.Columns)),
        position=_numbers(tag("PlanePositionSequence", "ImagePositionPatient")),
        orientation=_numbers(tag("PlaneOrientationSequence", "ImageOrientationPatient")),
        pixel_spacing=_numbers(tag("PixelMeasuresSequence", "PixelSpacing")),
        thickness=abs(float(thickness)) if thickness else None,
        slope=float(tag("PixelValueTransformationSequence", "RescaleSlope") or 1),
        intercept=float(tag("PixelValueTransformationSequence", "RescaleIntercept") or 0),
        part=part,
        variant=tuple(f"{name} {float(value):.3g}" for name, value in times.items() if value is not None),
        is_localiser="LOCALIZER" in words,
    )


def read_frames(file: DicomFile) -> list[Frame]:
    """Empty for an object that is no image, such as a report or a DICOMDIR. Raises for a damaged file."""
    with _leniently(), file.open() as stream:
        header: Any = pydicom.dcmread(stream, stop_before_pixels=True, force=True)
        sop_class = header.get("SOPClassUID") or header.file_meta.get("MediaStorageSOPClassUID")
        if "Image Storage" not in sop_class.name and "BitsAllocated" not in header:
            return []
        series = Series(
            *(str(header.get(f"Series{key}") or "").strip() for key in ("InstanceUID", "Number", "Description"))
        )
        return [_frame(header, file, index, series) for index in range(int(header.get("NumberOfFrames") or 1))]


def _decoded_by_gdcm(content: Any) -> Array:
    """For the compressions that pydicom needs plug-ins for. Without its scaling, GDCM returns the stored values."""
    import SimpleITK as sitk

    bare: Any = pydicom.Dataset(content.group_dataset(0x0028))
    for keyword in ("RescaleSlope", "RescaleIntercept", "ModalityLUTSequence"):
        bare.pop(keyword, None)
    bare.PhotometricInterpretation = "MONOCHROME2"
    bare.SOPClassUID, bare.SOPInstanceUID = content.SOPClassUID, content.SOPInstanceUID
    bare["PixelData"], bare.file_meta = content["PixelData"], content.file_meta
    with tempfile.TemporaryDirectory() as folder:
        bare.save_as(Path(folder, "bare.dcm"), enforce_file_format=True)
        return sitk.GetArrayFromImage(sitk.ReadImage(Path(folder, "bare.dcm"), imageIO="GDCMImageIO"))


def stored_values(file: DicomFile) -> Array:
    """By frame, row and column."""
    with _leniently(), file.open() as stream:
        content: Any = pydicom.dcmread(stream, force=True)
        if content.get("SamplesPerPixel", 1) != 1:
            raise InputError(f"{file.name} is a colour picture; give an MR image")
        if "MOSAIC" in (content.get("ImageType") or ()):
            raise InputError(f"{file.name} is a mosaic of slices; convert it to NIfTI first (as with dcm2niix)")
        content.file_meta.setdefault("TransferSyntaxUID", pydicom.uid.ImplicitVRLittleEndian)
        syntax = content.file_meta.TransferSyntaxUID
        needs_plug_in = syntax.is_compressed and syntax != pydicom.uid.RLELossless
        values = _decoded_by_gdcm(content) if needs_plug_in else content.pixel_array
    return np.reshape(values, (-1, content.Rows, content.Columns))
