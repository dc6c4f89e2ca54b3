"""How another image lies on the scan."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from tissueseg._images.transform import Transform

_WAYS = {
    "header": "was placed by its header",
    "aligned": "was aligned already, and was not moved",
    "rigid": "was registered rigidly",
    "given": "was placed by the transform that was given",
    "nonlinear": "was registered nonlinearly",
    "failed": "could not be registered, and was left out",
}


@dataclass(frozen=True)
class Placement:
    #: A key of _WAYS. The keys are public, in the sidecar.
    by: str
    #: From the other image's points to the scan's. None where it failed, or was not stored.
    transform: Transform | None = field(default_factory=Transform)
    #: What a registration found, by the names in the sidecar.
    figures: Mapping[str, float] = field(default_factory=dict)
    #: What the image is called in the sidecar and the report.
    source: str = ""

    def describe(self) -> dict[str, Any]:
        return {"source": self.source, "by": self.by, **self.figures}

    @classmethod
    def described(cls, entry: Mapping[str, Any], transform: Transform | None) -> Placement:
        figures = {name: value for name, value in entry.items() if name not in ("source", "by")}
        return cls(entry["by"], transform, figures, entry["source"])

    @property
    def was_registered_rigidly(self) -> bool:
        return self.by in ("rigid", "aligned")

    def in_words(self) -> str:
        sentences, figures = [f"{self.source} {_WAYS[self.by]}."], self.figures
        if "motion_mm" in figures:
            motion = f"{figures['motion_mm']:.1f} mm and {figures['rotation_degrees']:.1f} degrees"
            sentences.append(f"The brain lay {motion} from where the headers put it.")
        if "match" in figures:
            sentences.append(f"The match is {figures['match']:.2f}.")
        return " ".join(sentences)
