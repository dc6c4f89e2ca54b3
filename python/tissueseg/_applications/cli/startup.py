"""Savings in the time to start, for a process that is the command's own. A user's process is never changed so."""

from __future__ import annotations

import gc
import importlib
import os
import sys


def load_libraries_quickly() -> None:
    # We multiply no large matrices, and BLAS's idle threads spin on the cores that we need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Modules live as long as the process, so looking for garbage among them is wasted.
    gc.disable()
    # nibabel loads pydicom, and that a web client, to parse a header extension that we never read.
    hidden = {"pydicom"} - sys.modules.keys()
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        importlib.import_module("nibabel")
    finally:
        for name in hidden:
            del sys.modules[name]
    importlib.import_module("tissueseg._interface.segment")
    gc.freeze()
    gc.enable()
