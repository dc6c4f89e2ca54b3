"""The DICOM files of an export: in folders, in zip archives, or gzipped. Nothing is unpacked onto the disk."""

from __future__ import annotations

import contextlib
import gzip
import io
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from tissueseg._base.errors import InputError
from tissueseg._images import names

#: In bytes, for all the DICOM files in the archives and gzipped files of one source.
MOST_UNPACKED = 4 * 2**30
_CHUNK = 2**20

_Opener = Callable[[], IO[bytes]]


@dataclass(frozen=True, order=True)
class DicomFile:
    #: For messages. In an archive, it goes on from the archive's path.
    name: str
    #: The file on the disk.
    path: Path = field(compare=False)
    open: _Opener = field(compare=False)


def _is_hidden(name: str) -> bool:
    """Snapshots, half-written files, and the metadata that macOS adds to copies."""
    return (name.startswith(".") and name not in (".", "..")) or name == "__MACOSX"


def _in_memory(opener: _Opener) -> IO[bytes]:
    with opener() as stream:
        return io.BytesIO(stream.read())


def _gunzipped(opener: _Opener) -> IO[bytes]:
    with opener() as stream, gzip.open(stream) as content:
        return io.BytesIO(content.read())


class Export:
    """The files can be opened for as long as `archives` is."""

    def __init__(self, source: Path, archives: contextlib.ExitStack) -> None:
        self.notices: list[str] = []
        self._source, self._archives = source, archives
        self._unpacked = 0
        self._visited: set[Path] = set()

    def files(self) -> Iterator[DicomFile]:
        return self._in_folder(self._source) if self._source.is_dir() else self._in_file(self._source)

    def miss(self, name: object, why: str) -> None:
        self.notices.append(f"{name} {why}; if it holds a slice, the volume lacks it")

    def _in_folder(self, folder: Path) -> Iterator[DicomFile]:
        real = folder.resolve()
        # A link can lead in a circle, or up to where every other export lies.
        if real in self._visited or real in self._source.resolve().parents:
            return
        self._visited.add(real)
        for path in sorted(path for path in folder.iterdir() if not _is_hidden(path.name)):
            try:
                if path.is_dir():
                    yield from self._in_folder(path)
                elif path.is_file():
                    yield from self._in_file(path)
                elif path.is_symlink():
                    self.miss(path, "is a link whose content is missing")
            except InputError:
                raise
            except Exception as error:  # damaged archives raise all kinds
                self.miss(path, "may not be read" if isinstance(error, PermissionError) else "is damaged")

    def _in_file(self, path: Path) -> Iterator[DicomFile]:
        if not names.is_zip(path):
            yield from self._if_dicom(str(path), path, lambda: path.open("rb"), None)
            return
        archive = self._archives.enter_context(zipfile.ZipFile(path))
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            if member.flag_bits & 1:
                raise InputError(f"{path} is protected by a password; unpack it first")
            if not member.is_dir() and not any(map(_is_hidden, PurePosixPath(member.filename).parts)):
                opener = partial(archive.open, member)
                yield from self._if_dicom(f"{path}/{member.filename}", path, opener, member.file_size)

    def _if_dicom(self, name: str, path: Path, opener: _Opener, unzipped_size: int | None) -> Iterator[DicomFile]:
        with opener() as stream:
            start = stream.read(names.DICOM_START)
        if names.starts_as_dicom(start, Path(name)):
            self._count(unzipped_size or 0)
            yield DicomFile(name, path, opener if unzipped_size is None else partial(_in_memory, opener))
        elif start.startswith(names.GZIP_MARK):
            with opener() as stream, gzip.open(stream) as content:
                if not names.starts_as_dicom(content.read(names.DICOM_START), Path(name)):
                    return
                # The size that a gzip file states cannot be trusted.
                while chunk := content.read(_CHUNK):
                    self._count(len(chunk))
            yield DicomFile(name, path, partial(_gunzipped, opener))

    def _count(self, size: int) -> None:
        self._unpacked += size
        if self._unpacked > MOST_UNPACKED:
            raise InputError(
                f"{self._source} unpacks to more than the limit of {MOST_UNPACKED / 2**30:g} GiB; "
                "unpack the series that you need, and give its folder"
            )
