"""One result has one writer at a time. The system frees the lock of a process that dies."""

from __future__ import annotations

import contextlib
import errno
import fcntl
import os
import threading
import zlib
from collections.abc import Iterator
from pathlib import Path

from tissueseg._base.errors import BusyError

_held: set[tuple[int, int, Path]] = set()


def hidden_beside(path: Path, ending: str) -> Path:
    """A short name that belongs to `path`, whose own may be as long as names can be."""
    return path.with_name(f".tissueseg-{zlib.crc32(os.fsencode(path.name)):08x}{ending}")


def _acquired(lock: Path, guarded: Path, *, wait: bool) -> int:
    while True:
        descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except OSError as error:
            if error.errno in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):  # some network file systems have no locks
                return descriptor
            os.close(descriptor)
            raise BusyError(
                f"{guarded} is being written by another run; wait for it, or choose another folder"
            ) from None
        # The last holder removes the file, perhaps after it was opened here.
        with contextlib.suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), lock.stat()):
                return descriptor
        os.close(descriptor)


@contextlib.contextmanager
def locked(path: Path, *, wait: bool = False) -> Iterator[None]:
    """Raises BusyError if another thread or process holds the lock of `path`. The holder may take it again."""
    lock = hidden_beside(path.parent.resolve() / path.name, ".lock")
    holder = (os.getpid(), threading.get_ident(), lock)
    if holder in _held:
        yield
        return
    lock.parent.mkdir(parents=True, exist_ok=True)
    descriptor = _acquired(lock, path, wait=wait)
    _held.add(holder)
    try:
        yield
    finally:
        _held.discard(holder)
        lock.unlink(missing_ok=True)
        os.close(descriptor)
