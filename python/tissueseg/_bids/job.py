"""The work on one scan. It can run twice, or be killed, without harm."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import tissueseg
from tissueseg import _sidecar
from tissueseg._bids.dataset import BIDS_TISSUES, Entry
from tissueseg._errors import InputError, WholeHeadError
from tissueseg._io.output import write_files
from tissueseg._io.tables import json_bytes
from tissueseg._pipeline import Request, run
from tissueseg._saving import earlier_outputs, image_content, map_contents, report_content
from tissueseg._segmentation import Segmentation
from tissueseg._tissues import TISSUES

_BIDS_INDEX = np.array([0, *(BIDS_TISSUES.index(name) + 1 for name in TISSUES)], np.uint8)


def checksum(path: Path | None) -> str | None:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest() if path else None
    except OSError:
        return None


def settings_of(keywords: dict[str, Any]) -> dict[str, Any]:
    """All that decides a result, apart from its files. Raises for settings that no scan could use."""
    request = Request.of(None, None, **keywords)
    settings = request.settings()
    if settings["classes"] != len(TISSUES) and request.tissues is None:
        raise InputError("BIDS derivatives name three tissues; use three classes, or map the clusters with --tissues")
    return {
        "version": tissueseg.__version__,
        "method": request.method._method,
        "contrast": request.contrast,
        **settings,
    }


@dataclass(frozen=True)
class Job:
    entry: Entry
    mask: Path | None
    #: For segment().
    keywords: dict[str, Any]
    report: bool
    threads: int

    def _provenance(self) -> dict[str, Any]:
        sums = {"image_sha256": checksum(self.entry.image), "mask_sha256": checksum(self.mask)}
        return {"settings": settings_of(self.keywords), **sums}

    def is_done(self) -> bool:
        sidecar = _sidecar.read(self.entry.output("dseg.json"))
        if sidecar is None or sidecar.get("provenance") != self._provenance():
            return False
        needed = earlier_outputs(self.entry.output("dseg.json")) + [self.entry.output("report.html")] * self.report
        return all(path.is_file() for path in needed)

    def _segment(self) -> Segmentation:
        keywords: dict[str, Any] = self.keywords | {"threads": self.threads}
        try:
            return run(Request.of(self.entry.image, self.mask, **keywords))
        except WholeHeadError:
            keywords["extract_brain"] = True
            return run(Request.of(self.entry.image, None, **keywords))

    def run(self) -> list[str]:
        """Returns the warnings."""
        provenance = self._provenance()
        result = self._segment()
        output = self.entry.output
        contents = {output("dseg.nii.gz"): image_content([_BIDS_INDEX[result._outcome.labels]], 0, result._space)}
        contents |= {output(ending): content for ending, content in map_contents(result, all_maps=False).items()}
        if self.report:
            contents[output("report.html")] = report_content(result, self.entry.name)
        sidecar = _sidecar.describe(result, [path.name for path in contents])
        contents[output("dseg.json")] = json_bytes(sidecar | {"SkullStripped": True, "provenance": provenance})
        write_files(contents, result._files, overwrite=True, obsolete=earlier_outputs(output("dseg.json")))
        return result.warnings


def attempt(job: Job) -> tuple[list[str], str | None]:
    """The warnings, and the error if there was one, which then stops no other scan."""
    try:
        return job.run(), None
    except (InputError, OSError) as error:
        return [], str(error)
    except Exception as error:
        return [], f"{job.entry.image} failed with {type(error).__name__}: {error}"
