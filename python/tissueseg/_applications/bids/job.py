"""The work on one scan. It can run twice, or be killed, without harm."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from tissueseg._applications.bids.derivatives import BIDS_TISSUES, as_uris
from tissueseg._applications.bids.entry import Entry
from tissueseg._base.errors import InputError, WholeHeadError
from tissueseg._base.tissues import BIDS_SUFFIXES, TISSUES
from tissueseg._base.version import VERSION
from tissueseg._images import names
from tissueseg._output.files import write_files
from tissueseg._output.saving import earlier_outputs, image_content, map_contents, report_content
from tissueseg._output.sidecar import describe_result, read_sidecar
from tissueseg._output.tables import json_bytes
from tissueseg._pipeline.request import Request
from tissueseg._pipeline.result import Result
from tissueseg._pipeline.run import run

_BIDS_INDEX = np.array([0, *(BIDS_TISSUES.index(name) + 1 for name in TISSUES)], np.uint8)


def checksum(path: Path | None) -> str | None:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest() if path else None
    except OSError:
        return None


def settings_of(keywords: dict[str, Any]) -> dict[str, Any]:
    """All that decides a result, apart from its files. Raises for settings that no scan could use."""
    request = Request.of((), None, **keywords)
    settings = request.settings()
    if request.classes != len(TISSUES) and request.tissues is None:
        raise InputError("BIDS derivatives name three tissues; use three classes, or map the clusters with --tissues")
    return {
        "version": VERSION,
        "method": request.method.name,
        "contrast": request.contrast,
        **settings,
    }


def _place_of(image: Path, result: Result) -> dict[str, str]:
    """BIDS knows the default template by its name, and needs any other to be pointed to."""
    template = result.parameters["template"]
    return {"SpatialReference": Path(template).as_uri()} if template and "space" in names.entities_of(image) else {}


@dataclass(frozen=True)
class Job:
    entry: Entry
    mask: Path | None
    #: For segment().
    keywords: dict[str, Any]
    report: bool
    threads: int
    #: The folders that BIDS URIs refer to, by name.
    links: dict[str, Path]
    #: By suffix: the further channels that were asked for. None for one that the session lacks.
    channels: dict[str, Path | None] = field(default_factory=dict)

    @property
    def _images(self) -> list[Path]:
        return [self.entry.image, *filter(None, self.channels.values())]

    def _provenance(self) -> dict[str, Any]:
        sums = {"image_sha256": checksum(self.entry.image), "mask_sha256": checksum(self.mask)}
        others = [*self._images[1:], *self.keywords.get("measure", ()), self.keywords.get("template")]
        settings = settings_of(self.keywords) | {"channels": list(self.channels)}
        return {"settings": settings, **sums, "others_sha256": [checksum(Path(path)) for path in others if path]}

    def is_done(self) -> bool:
        sidecar = read_sidecar(self.entry.output("dseg.json"))
        if sidecar is None or sidecar.get("provenance") != self._provenance():
            return False
        needed = earlier_outputs(self.entry.output("dseg.json")) + [self.entry.output("report.html")] * self.report
        return all(path.is_file() for path in needed)

    def _segment(self) -> Result:
        keywords: dict[str, Any] = self.keywords | {"threads": self.threads}
        further = [BIDS_SUFFIXES[suffix] for suffix, path in self.channels.items() if path]
        keywords["contrast"] = [keywords["contrast"], *further]
        try:
            return run(Request.of(self._images, self.mask, **keywords))
        except WholeHeadError:
            keywords["extract_brain"] = True
            return run(Request.of(self._images, None, **keywords))

    def _without_paths(self, result: Result) -> Result:
        def uri(text: str) -> str:
            return as_uris(text, self.links)

        outcome = replace(result.outcome, warnings=tuple(map(uri, result.outcome.warnings)))
        parameters = {**result.parameters, "mask": self.mask and uri(str(self.mask))}
        alignments = tuple(replace(each, source=uri(each.source)) for each in result.alignments)
        sources = tuple(map(uri, result.sources))
        return replace(result, outcome=outcome, parameters=parameters, sources=sources, alignments=alignments)

    def run(self) -> list[str]:
        """Returns the warnings."""
        provenance = self._provenance()
        result = self._without_paths(self._segment()).with_warnings(
            *(f"the session has no {suffix}, so it was left out" for suffix, path in self.channels.items() if not path)
        )
        output = self.entry.output
        contents = {output("dseg.nii.gz"): image_content([_BIDS_INDEX[result.outcome.labels]], 0, result.space)}
        contents |= {output(ending): content for ending, content in map_contents(result, all_maps=False).items()}
        if self.report:
            contents[output("report.html")] = report_content(result, self.entry.name)
        main = output("dseg.json")
        beside = {path.with_name(f"{names.stem(path)}.json"): path for path in contents if names.extension(path)}
        del beside[main]
        sources = [as_uris(str(path), self.links) for path in (*self._images, self.mask) if path]
        common = {"Sources": sources, "SkullStripped": True}
        sidecar = describe_result(result, [path.name for path in (*contents, *beside)])
        sidecar |= common | {"provenance": provenance}
        for path, image in beside.items():
            # By BIDS's rule, a label image inherits every key of any plainly named dseg.json that it does not replace.
            own = sidecar if path.name.endswith("_dseg.json") else common | _place_of(image, result)
            contents[path] = json_bytes(own)
        contents[main] = json_bytes(sidecar)
        write_files(contents, result.files, overwrite=True, obsolete=earlier_outputs(output("dseg.json")))
        return list(result.outcome.warnings)


def attempt(job: Job) -> tuple[list[str], str | None]:
    """The warnings, and the error if there was one, which then stops no other scan."""
    try:
        return job.run(), None
    except (InputError, OSError) as error:
        return [], str(error)
    except MemoryError:
        return [], f"{job.entry.image} does not fit in memory; crop it, or give the workers more"
    except Exception as error:
        return [], f"{job.entry.image} failed with {type(error).__name__}: {error}"
