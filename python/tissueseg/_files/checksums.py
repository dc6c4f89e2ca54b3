"""Telling whether something has changed."""

from __future__ import annotations

import hashlib
from pathlib import Path

import numpy as np

from tissueseg._images.volume import Array


def file_checksum(path: Path | None) -> str | None:
    """None for what cannot be read as a file."""
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest() if path else None
    except OSError:
        return None


def voxel_checksum(data: Array) -> str:
    """Of the values alone, so that an image that was only saved again keeps it."""
    from isal import isal_zlib

    return f"{isal_zlib.crc32(np.ascontiguousarray(data).data):08x}"
