"""FSL's ways to give images, class intensities and priors."""

from __future__ import annotations

import codecs
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import nibabel as nib
import numpy as np

from tissueseg._base.errors import InputError
from tissueseg._images import names
from tissueseg._images.kinds import load
from tissueseg._images.nibabel_images import to_nibabel
from tissueseg._images.volume import Array, Space
from tissueseg._steps.inputs.scan import load_scan

#: FSL's MNI152 grid, which a matrix "from standard space" starts from.
_STANDARD = Space((91, 109, 91), np.array([[-2.0, 0, 0, 90], [0, 2, 0, -126], [0, 0, 2, -72], [0, 0, 0, 1]]))
#: Of CSF, GM and WM from dark to bright.
_RANKS = {"t1": [0, 1, 2], "t2": [2, 1, 0], "pd": [2, 1, 0]}


def find_image(name: str) -> Path:
    """FSL lets an image go without its extension."""
    if Path(name).is_file():
        return Path(name)
    found = [path for end in (*names.NIFTI, ".hdr", ".hdr.gz") if (path := Path(name + end)).is_file()]
    if len(found) > 1:
        raise InputError(f"{name} could be {' or '.join(map(str, found))}; give its extension")
    return found[0] if found else Path(name)


def _read_numbers(path: str, count: int, wanted: str) -> tuple[Array, int]:
    """The numbers, and how many lines hold them."""
    try:
        raw = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}); check the path") from None
    encoding = "utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    text = re.sub(r"#[^\r\n]*", "", raw.decode(encoding, "replace"))
    words = re.findall(r"[^\s,;\"\x1a]+", text)
    try:
        numbers = np.array([float(word) for word in words])
    except ValueError as error:
        raise InputError(f"{path} holds text that is no number ({error}); give {wanted}") from None
    # Decimal commas and thousands separators end here too, as they split a number in two.
    if len(numbers) != count or not np.isfinite(numbers).all():
        raise InputError(f"{path} holds {len(numbers)} values, not {count} numbers; give {wanted}, with decimal points")
    return numbers, sum(bool(re.search(r"\d", line)) for line in text.splitlines())


def class_means(path: str, classes: int, channels: int, contrast: str, *, first_leads: bool) -> Array:
    """Classes by channels, in label order, whatever the order of the classes in the file.

    FAST lists all classes of channel 1, then those of channel 2. Release 0.1.0 read a line for each class, with the
    images in the order of the command line, and a file that can only be such a table is still read so.
    """
    numbers, lines = _read_numbers(path, classes * channels, "one intensity for each class and channel")
    if first_leads:
        means = numbers.reshape(classes, channels)
    elif lines == classes != channels:
        means = numbers.reshape(classes, channels)[:, ::-1]
    else:
        means = numbers.reshape(channels, classes).T
    ascending = means[np.argsort(means[:, 0])]
    return ascending[_RANKS[contrast]] if classes == 3 else ascending


def _world_to_flirt(space: Space) -> Array:
    """FLIRT counts millimetres from the first voxel, with x reversed where the axes are right-handed."""
    scaling = np.diag([*space.spacing, 1.0])
    if np.linalg.det(space.affine) > 0:
        scaling[0] = -space.spacing[0], 0, 0, (space.shape[2] - 1) * space.spacing[0]
    return scaling @ np.linalg.inv(space.affine)


def priors(files: Sequence[str] | None, matrix_file: str | None, image: Path) -> list[Any]:
    """CSF, GM and WM, each with a header that puts it over `image`."""
    paths = [find_image(name) for name in files or ()]
    if matrix_file is None:
        return paths
    matrix = _read_numbers(matrix_file, 16, "a 4 by 4 FLIRT matrix")[0].reshape(4, 4)
    if abs(np.linalg.det(matrix)) < 1e-6 or not np.allclose(matrix[3], [0, 0, 0, 1]):
        raise InputError(f"{matrix_file} is not an invertible affine matrix; give one that FLIRT wrote")
    if paths:
        volumes = [load(path, "a prior") for path in paths]
        maps = [(volume.data, volume.space.affine, volume.space) for volume in volumes]
    else:
        from tissueseg._steps.atlas import load_map

        grey, white = (load(load_map(name), "the atlas") for name in ("gm_template", "wm_template"))
        tissues = ((1 - grey.data - white.data).clip(0, 1), grey.data, white.data)
        maps = [(tissue, grey.space.affine, _STANDARD) for tissue in tissues]
    to_image = np.linalg.inv(_world_to_flirt(load(image, "the image").space)) @ matrix
    return [
        nib.Nifti1Image(data.T.astype("f"), to_image @ _world_to_flirt(grid) @ affine) for data, affine, grid in maps
    ]


def two_class_priors(tissues: Sequence[Any], image: Path, contrast: str) -> list[Any]:
    """CSF, and GM with WM, from dark to bright."""
    scan = load_scan(image)
    csf, grey, white = (scan.load_aligned(each, "a prior").data.astype(np.float32) for each in tissues)
    pair = [to_nibabel(share, scan.space) for share in (csf, grey + white)]
    return pair if contrast == "t1" else pair[::-1]
