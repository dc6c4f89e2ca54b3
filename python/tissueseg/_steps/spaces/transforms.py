"""Transforms as files."""

from __future__ import annotations

import tempfile
import threading
from pathlib import Path
from typing import Any

import numpy as np
import SimpleITK as sitk

from tissueseg._base.errors import InputError
from tissueseg._images.itk_files import quietly
from tissueseg._images.kinds import is_path

#: HDF5 is not built for threads.
_HDF5 = threading.Lock()
_FORMATS = "give an ITK transform (.h5, .tfm, .txt or ANTs' .mat); FSL's and FreeSurfer's must be converted first"


def read_transform(source: Any) -> sitk.Transform:
    name, transform = (source, None) if is_path(source) else ("the transform", source)
    if is_path(source):
        if not Path(source).is_file():
            raise InputError(f"{source} does not exist; give header, rigid, or the file of a transform")
        try:
            with _HDF5, quietly():
                transform = sitk.ReadTransform(str(source))
        except RuntimeError:
            raise InputError(f"{source} cannot be read as a transform; {_FORMATS}") from None
    if not isinstance(transform, sitk.Transform) or transform.GetDimension() != 3:
        raise InputError(f"{name} is not a SimpleITK transform in 3D; {_FORMATS}")
    origin, *axes = (np.array(transform.TransformPoint(point)) for point in np.eye(4, 3, -1).tolist())
    if not abs(np.linalg.det(np.nan_to_num(axes - origin))) > 1e-6:
        raise InputError(f"{name} flattens space, or holds no numbers; compute it again")
    return transform


def transform_bytes(transform: sitk.Transform) -> bytes:
    """An .h5 file."""
    with _HDF5, tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "transform.h5")
        sitk.WriteTransform(transform, str(path))
        return path.read_bytes()
