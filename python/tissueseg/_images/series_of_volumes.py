"""An image that only lends its grid, and so may be a series of volumes, or hold spectra."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import nibabel as nib
import numpy as np
import SimpleITK as sitk

from tissueseg._base.errors import InputError
from tissueseg._base.image_types import ImageLike
from tissueseg._images import names
from tissueseg._images.kinds import is_path, load
from tissueseg._images.volume import Volume

_MOST_AVERAGED = 16


def _nibabel_mean(image: Any) -> Any:
    spread = [slice(None, None, -(-length // _MOST_AVERAGED)) for length in image.shape[3:4]]
    values = np.asarray(image.dataobj[(..., *spread, *[0] * len(image.shape[4:]))])
    values = np.abs(values) if values.dtype.kind == "c" else values
    mean = values.reshape(*image.shape[:3], -1).mean(axis=-1, dtype=np.float32)
    return (
        type(image)(mean, image.affine, image.header, dtype=np.float32)
        if isinstance(image, nib.Nifti1Pair)
        else (nib.Nifti1Image(mean, image.affine))
    )


def _simpleitk_mean(image: sitk.Image) -> sitk.Image:
    if image.GetDimension() == 4:
        return sitk.MeanProjection(sitk.Cast(image, sitk.sitkFloat32), 3)[:, :, :, 0]
    return sitk.VectorMagnitude(sitk.Cast(image, sitk.sitkVectorFloat32))


def _mean(source: Any) -> Any:
    if is_path(source):
        source = (sitk.ReadImage if names.extension(Path(source)) in names.ITK_READERS else nib.load)(source)
    return _simpleitk_mean(source) if isinstance(source, sitk.Image) else _nibabel_mean(source)


def load_mean(source: ImageLike, role: str) -> Volume:
    """The image itself, or the mean of its volumes."""
    try:
        return load(source, role)
    except InputError as refusal:
        try:
            volume = load(_mean(source), role)
        except Exception:  # it was refused for another reason
            raise refusal from None
    if not is_path(source):
        return volume
    return replace(volume, name=str(source), files=(Path(source),), space=replace(volume.space, kind="simpleitk"))
