"""Any kind of image in, the same kind out."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeGuard

import numpy as np

from tissueseg._base.errors import InputError
from tissueseg._base.image_types import ImageLike, ResultImage
from tissueseg._images import itk_images, names
from tissueseg._images.volume import FLIP_LPS, Array, Space, Volume, checked_spacing, require_real, spatial_shape


def is_path(source: object) -> TypeGuard[str | os.PathLike[str]]:
    return isinstance(source, str | os.PathLike)


def _read_by_format(path: Path, spacing: Sequence[float] | None, series: str | None) -> Volume:
    # Each library is slow to import, so only the one that is needed is.
    if names.is_dicom(path):
        from tissueseg._images.dicom.series import read

        return read(path, series)
    if path.stat().st_size == 0 or names.extension(path) in names.DICOM:
        raise EOFError
    if names.extension(path) in names.ITK_READERS:
        from tissueseg._images import itk_files

        return itk_files.read(path, spacing)
    if names.extension(path):
        from tissueseg._images import nibabel_files

        volume = nibabel_files.read(path)
        if volume.space.header is not None or names.extension(path) in names.MGH:
            return volume
        from tissueseg._images import itk_files

        return itk_files.in_itk_order(volume, path)
    raise InputError(
        f"{path} is not of a known format; give NIfTI, Analyze, MGZ, NRRD, MetaImage, MINC, PNG, TIFF or DICOM"
    )


def _read(path: Path, spacing: Sequence[float] | None, series: str | None) -> Volume:
    try:
        return _read_by_format(path, spacing, series)
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        if path.is_symlink():
            raise InputError(
                f"{path} is a link whose content is missing; fetch it (as with datalad get), or mend the link"
            ) from None
        raise InputError(f"{path} does not exist; check the path") from None
    except PermissionError:
        raise InputError(f"{path} may not be read by this user; change its permissions") from None
    except MemoryError:
        raise InputError(f"{path} does not fit in memory; crop it or use a larger machine") from None
    except Exception as error:  # the readers raise all kinds for a broken file
        raise InputError(f"{path} is truncated, damaged or not of the format its name says; export it again") from error


def _from_array(array: Array, name: str, spacing: Sequence[float] | None) -> Volume:
    require_real(array.dtype, name)
    spatial_shape(array.shape, name)
    array = np.asarray(array).reshape(array.shape[:3])
    steps = [1.0] * array.ndim if spacing is None else checked_spacing(spacing, array.ndim, name)
    # The last axis is always x, so that a result does not depend on the order in memory.
    affine = FLIP_LPS @ np.diag([*steps[::-1], 1.0, 1.0][:4])
    transposed = array.flags.f_contiguous and not array.flags.c_contiguous
    if transposed:
        affine[:, : array.ndim] = affine[:, array.ndim - 1 :: -1].copy()
    data = array.T if transposed else array
    data = data[None] if array.ndim == 2 else data
    return Volume(data, Space(data.shape, affine, array.ndim, "numpy", transposed, oriented=False), name)


def load(source: ImageLike, role: str, spacing: Sequence[float] | None = None, series: str | None = None) -> Volume:
    """Take a path, or a SimpleITK, itk, nibabel or NumPy image. Messages call one without a file by its role."""
    if isinstance(source, np.ndarray):
        return _from_array(source, role, spacing)
    libraries = {ancestor.__module__.partition(".")[0] for ancestor in type(source).__mro__}
    if is_path(source):
        volume = _read(Path(source), spacing, series)
    elif "SimpleITK" in libraries:
        volume = itk_images.from_simpleitk(source, role)
    elif "itk" in libraries:
        volume = itk_images.from_itk(source, role)
    elif "nibabel" in libraries:
        volume = _from_nibabel(source, role)
    else:
        raise InputError(
            f"{role} is a {type(source).__name__}; give a path or a SimpleITK, itk, nibabel or NumPy image"
        )
    if spacing is not None and (volume.space.oriented or volume.space.header is not None):
        raise InputError(f"{volume.name} has a spacing of its own; give a spacing only for arrays, PNG and TIFF")
    return volume


def _from_nibabel(image: Any, role: str) -> Volume:
    from tissueseg._images.nibabel_images import from_nibabel

    filename = image.get_filename()
    try:
        volume = from_nibabel(image, filename or role)
    except (OSError, EOFError) as error:  # nibabel reads the voxels only now
        raise InputError(f"{filename or role} is truncated or damaged; export it again") from error
    return replace(volume, files=(Path(filename),) if filename else ())


def wrap(data: Array, space: Space) -> ResultImage:
    """An internal array as an image of the input's kind."""
    if space.kind == "numpy":
        return space.to_user(data)
    if space.kind == "nibabel":
        from tissueseg._images.nibabel_images import to_nibabel

        return to_nibabel(data, space)
    return (itk_images.to_itk if space.kind == "itk" else itk_images.to_simpleitk)(data, space)
