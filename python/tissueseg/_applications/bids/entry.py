"""One scan of a data set, and the names of its derivatives."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from tissueseg._images import names
from tissueseg._images.names import entities_of
from tissueseg._output.layout import Layout, linked_data_sets
from tissueseg._output.sidecar import read_sidecar

#: Results of this suffix have plain names, which sMRIPrep looks for. The others' carry their suffix in desc-.
_MAIN_SUFFIX = "T1w"


def why_not_wanted(image: Path) -> str | None:
    entities = entities_of(image)
    if entities.get("part", "mag") != "mag":
        return "it is no magnitude image"
    if "space" in entities:
        return "it was resampled to another space, where its volumes would not be the subject's"
    return None


def _source_suffix(sidecar: dict[str, Any]) -> str:
    return names.stem(Path(sidecar["inputs"][0])).rpartition("_")[2]


@dataclass(frozen=True)
class Entry:
    image: Path
    suffix: str
    root: Path
    output_root: Path
    #: Why it cannot be segmented, if that is known from its name.
    problem: str | None = None

    @property
    def folder(self) -> Path:
        """sub-X/[ses-Y/]anat"""
        return self.image.parent.relative_to(self.root)

    @property
    def name(self) -> str:
        """The source's entities, without a pipeline's desc-preproc, and without its suffix."""
        parts = names.stem(self.image).split("_")[:-1]
        return "_".join(part for part in parts if not part.startswith("desc-")) or names.stem(self.image)

    def entity(self, key: str) -> str | None:
        """By the folder, which a misnamed file has too, else by the name."""
        return next((part for part in (*self.folder.parts, *self.name.split("_")) if part.startswith(f"{key}-")), None)

    @cached_property
    def _mark(self) -> str:
        """Release 0.1.0 gave plain names to any suffix. A result keeps the names that it has."""
        plain = read_sidecar(self.output_root / self.folder / f"{self.name}_dseg.json")
        if plain is not None and plain.get("inputs"):
            return "" if _source_suffix(plain) == self.suffix else self.suffix
        marked = self.output_root / self.folder / f"{self.name}_desc-{self.suffix}_dseg.json"
        return "" if self.suffix == _MAIN_SUFFIX and not marked.exists() else self.suffix

    @cached_property
    def layout(self) -> Layout:
        root = self.output_root
        return Layout(root / self.folder, self.name, root, linked_data_sets(root), self._mark)

    @property
    def failure_log(self) -> Path:
        mark = "" if self.suffix == _MAIN_SUFFIX else f"_{self.suffix}"
        return self.output_root / "logs" / f"{self.name}{mark}_failure.txt"

    @property
    def shares_folder(self) -> bool:
        """Whether its first result would lie beside that of another suffix."""
        sidecars = (read_sidecar(path) for path in (self.output_root / self.folder).glob("*_dseg.json"))
        suffixes = {_source_suffix(sidecar) for sidecar in sidecars if sidecar and sidecar.get("inputs")}
        return bool(suffixes) and self.suffix not in suffixes
