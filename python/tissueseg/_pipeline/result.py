"""All that a run found, as plain values."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tissueseg._base.structures import STRUCTURES
from tissueseg._base.tissues import REGIONS
from tissueseg._images.volume import Array, Space, Volume
from tissueseg._methods.method import Method
from tissueseg._methods.outcome import Outcome
from tissueseg._steps.before.brain import MaskSource

if TYPE_CHECKING:
    from tissueseg._steps.spaces.rigid import Motion


@dataclass(frozen=True)
class Alignment:
    """How another image was placed on the scan."""

    #: "header", "aligned" if a registration found nothing to correct, "rigid", "given", "nonlinear" or "failed".
    by: str
    #: A SimpleITK transform from the other image's points to the scan's. None where the headers align them.
    transform: Any = None
    #: What a registration found, by the names in the sidecar.
    measures: Mapping[str, float] = field(default_factory=dict)
    #: What the image is called in the sidecar and the report.
    source: str = ""
    #: Of a channel that was used: its values on the scan's grid, and the part of the brain that it does not cover.
    values: Array | None = None
    gaps: Array | None = None

    @classmethod
    def of(cls, motion: Motion) -> Alignment:
        measures = {"match": motion.match, "motion_mm": motion.millimetres, "rotation_degrees": motion.degrees}
        if motion.transform is None:
            return cls("aligned", None, measures)
        return cls("rigid", motion.transform.GetInverse(), measures)

    def of_channel(self, given: Volume, used: Volume | None, gaps: Array | None) -> Alignment:
        return replace(self, source=given.source, values=None if used is None else used.data, gaps=gaps)

    def describe(self) -> dict[str, Any]:
        return {"source": self.source, "by": self.by, **self.measures}


@dataclass(frozen=True)
class Resampled:
    """The classes' shares on another image's grid."""

    space: Space
    shares: Sequence[Array]
    alignment: Alignment


@dataclass(frozen=True)
class Standard:
    """What standard space has beyond its entry in Result.resampled."""

    name: str
    #: Computes the SimpleITK transform from the scan's points to the template's.
    inverse: Callable[[], Any]
    modulated: Sequence[Array]
    #: For pictures, on the template's grid: the first channel, and the template's own tissue labels.
    pictures: Sequence[Array]


@dataclass(frozen=True)
class Result:
    outcome: Outcome
    space: Space
    method: Method
    #: Every parameter and option, in a form for JSON.
    parameters: Mapping[str, Any]
    contrasts: tuple[str, ...]
    #: As it was read, for pictures.
    first_channel: Array
    #: The brain, if it was extracted.
    extracted: Array | None
    mask_source: MaskSource
    #: Why the network did not apply, if it was asked and did not.
    why_no_anatomy: str | None
    #: The size of the mask in mL, with any excluded region.
    mask_volume: float
    #: What each channel is called in the sidecar and the report.
    sources: tuple[str, ...]
    #: Every file that was read. Outputs never replace them.
    files: tuple[Path, ...]
    #: What the outputs' names start with by default.
    stem: str
    #: For each further channel that was given.
    alignments: tuple[Alignment, ...] = ()
    #: The region that the user left out.
    excluded: Array | None = None
    #: Roughly how many mL are cut off, by side. None where that could not be checked.
    missing_brain: Mapping[str, float] | None = None
    #: None without structures.
    sides_known: bool | None = None
    #: By the name of each space, the standard one included.
    resampled: Mapping[str, Resampled] = field(default_factory=dict)
    standard: Standard | None = None
    #: By the name of each label image: a row for each of its labels.
    label_volumes: Mapping[str, list[dict[str, Any]]] = field(default_factory=dict)

    @property
    def volumes(self) -> dict[str, float]:
        """In mL."""
        sizes = zip(self.outcome.names, self.outcome.sizes, strict=True)
        return {name: size * self.space.voxel_ml for name, size in sizes}

    @property
    def has_anatomy(self) -> bool:
        return bool(self.outcome.structure_sizes)

    @property
    def structure_volumes(self) -> dict[str, float] | None:
        if not self.has_anatomy:
            return None
        return {each.name: self.outcome.structure_sizes[each.label] * self.space.voxel_ml for each in STRUCTURES}

    @property
    def region_volumes(self) -> dict[str, float] | None:
        if (volumes := self.structure_volumes) is None:
            return None
        return {
            region.name: sum(volumes[each.name] for each in STRUCTURES if each.region == region.name)
            for region in REGIONS
        }

    @property
    def lesion_load(self) -> dict[str, float] | None:
        """Only a FLAIR measures it."""
        if self.outcome.lesion_count is None or (volumes := self.region_volumes) is None:
            return None
        return {"volume": volumes["wm_lesions"], "count": self.outcome.lesion_count}

    @property
    def intracranial_volume(self) -> float | None:
        return self.mask_volume if self.has_anatomy else None

    @property
    def quality(self) -> dict[str, float] | None:
        return asdict(self.outcome.quality) if self.outcome.quality else None

    @property
    def placed(self) -> dict[str, Alignment]:
        """Every other image, by the name of its space."""
        channels = {f"channel{number}": alignment for number, alignment in enumerate(self.alignments, 2)}
        return channels | {name: each.alignment for name, each in self.resampled.items()}

    @property
    def registrations(self) -> dict[str, dict[str, Any]]:
        return {name: alignment.describe() for name, alignment in self.placed.items()}

    def with_warnings(self, *warnings: str) -> Result:
        return replace(self, outcome=replace(self.outcome, warnings=(*self.outcome.warnings, *warnings)))
