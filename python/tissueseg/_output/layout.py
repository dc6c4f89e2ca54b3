"""The names of one result's files, as `segment` or as `bids` gives them."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from tissueseg._base.errors import InputError
from tissueseg._images.names import data_set_root

SIDECAR = "dseg.json"
REPORT = "report.html"
#: In the order of their BIDS indices, from 1.
BIDS_TISSUES = ("GM", "WM", "CSF")


def as_uris(text: str, links: Mapping[str, Path]) -> str:
    """With each path into a linked data set as a BIDS URI, which holds wherever the data are moved."""
    for name, root in sorted(links.items(), key=lambda link: -len(link[1].parts)):
        text = text.replace(f"{root}{os.sep}", f"bids:{name}:")
    return text


def linked_data_sets(root: Path) -> dict[str, Path]:
    """What the BIDS URIs of a folder of derivatives refer to. The empty name is the folder itself."""
    try:
        links = json.loads((root / "dataset_description.json").read_bytes()).get("DatasetLinks", {})
        return {"": root} | {name: Path(os.path.normpath(root / place)) for name, place in links.items()}
    except (OSError, ValueError, AttributeError, TypeError):
        return {"": root}


@dataclass(frozen=True)
class Layout:
    """A file's ending is what follows the stem in the names of `segment`, such as label-GM_probseg.nii.gz."""

    folder: Path
    stem: str
    #: In BIDS derivatives: the root, and what its URIs refer to. None for a result of `segment`.
    root: Path | None = None
    links: Mapping[str, Path] = field(default_factory=dict)
    #: There, the result of a suffix other than T1w carries it in desc-.
    mark: str = ""

    def __post_init__(self) -> None:
        if not self.stem or Path(self.stem).name != self.stem:
            raise InputError(f"the stem {self.stem!r} is not a plain name; put any folders in the directory")

    @classmethod
    def of_sidecar(cls, path: Path, *, is_bids: bool) -> Layout:
        stem = path.name.removesuffix(f"_{SIDECAR}")
        if not is_bids:
            return cls(path.parent, stem)
        root = data_set_root(path.parent)
        marked = re.fullmatch(r"(.*)_desc-([a-zA-Z0-9]+)", stem)
        return cls(
            path.parent, marked[1] if marked else stem, root, linked_data_sets(root), marked[2] if marked else ""
        )

    def path(self, ending: str) -> Path:
        *parts, last = ending.split("_")
        if self.mark:
            described = "".join(part.removeprefix("desc-") for part in parts if part.startswith("desc-"))
            parts = [*(part for part in parts if not part.startswith("desc-")), f"desc-{self.mark}{described}"]
        return self.folder / "_".join([self.stem, *parts, last])

    def ending(self, name: str) -> str | None:
        """None for a name that is not of this result, as a sidecar from anywhere may list."""
        if not name.startswith(f"{self.stem}_") or Path(name).name != name:
            return None
        ending = name.removeprefix(f"{self.stem}_")
        return ending.replace(f"desc-{self.mark}_", "").replace(f"desc-{self.mark}", "desc-") if self.mark else ending

    @property
    def sidecar(self) -> Path:
        return self.path(SIDECAR)

    def reference_to(self, path: Path) -> str:
        """A BIDS URI, or else the way from the result's folder. Either holds when the two are moved together."""
        uri = as_uris(str(path.absolute()), self.links)
        return (
            uri
            if uri.startswith("bids:")
            else os.path.relpath(path.parent.resolve() / path.name, self.folder.resolve())
        )

    def referred_to(self, reference: str) -> Path:
        if uri := re.fullmatch(r"bids:([^:]*):(.*)", reference):
            return self.links.get(uri[1], self.folder) / uri[2]
        return Path(os.path.normpath(self.folder.resolve() / reference))
