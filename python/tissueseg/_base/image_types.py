"""What counts as an image, without importing any of the libraries that make them."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, Protocol, TypeAlias


class SimpleITKImage(Protocol):
    def GetPixelID(self) -> Any: ...


class ITKImage(Protocol):
    def GetBufferedRegion(self) -> Any: ...


class NibabelImage(Protocol):
    def get_filename(self) -> Any: ...


class NumPyArray(Protocol):
    def __array__(self) -> Any: ...


#: A path to a file or DICOM folder, or an image in memory.
ImageLike: TypeAlias = str | os.PathLike[str] | SimpleITKImage | ITKImage | NibabelImage | NumPyArray
#: One image, or a list of channels.
Channels: TypeAlias = ImageLike | Sequence[ImageLike]
#: One image or a list, which are named after their files, or images by name.
NamedImages: TypeAlias = Channels | Mapping[str, ImageLike]
#: An image of the input's kind, and SimpleITK's for a path. Only the caller knows which that is.
ResultImage: TypeAlias = Any
