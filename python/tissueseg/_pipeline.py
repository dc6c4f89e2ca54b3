"""The way of the data: load, preprocess, fit, relabel. segment() and the filter classes both take it."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from tissueseg._errors import InputError, require_choice, require_range
from tissueseg._filters import method_named
from tissueseg._filters.base import TissueFilter
from tissueseg._fit import Observer, fit
from tissueseg._input.contrast import decide_contrasts
from tissueseg._input.head import refuse_whole_head
from tissueseg._input.scan import Scan, load_scan
from tissueseg._io.images import is_path
from tissueseg._io.volume import Array
from tissueseg._outcome import Outcome
from tissueseg._plausibility import doubts
from tissueseg._postprocess import clusters
from tissueseg._segmentation import Segmentation
from tissueseg._threads import thread_count
from tissueseg._tissues import TISSUES


@dataclass(frozen=True)
class Request:
    """The arguments of segment()."""

    image: Any
    mask: Any
    method: type[TissueFilter]
    parameters: Mapping[str, Any]
    contrast: str | Sequence[str] | None = None
    spacing: Sequence[float] | None = None
    threads: int | None = None
    series: str | None = None
    extract_brain: bool = False
    exclude: Any = None
    bias_correction: str = "none"
    slice_axis: int | None = None
    tissues: Sequence[str] | None = None
    postprocess: bool = False
    sulcal_csf: str = "csf"

    @classmethod
    def of(cls, image: Any, mask: Any, method: str = "auto", **keywords: Any) -> Request:
        """From segment()'s keywords, in which the method's parameters stand beside the options."""
        options = {each.name: keywords.pop(each.name) for each in fields(cls) if each.name in keywords}
        return cls(image, mask, method_named(method), keywords, **options)

    def settings(self) -> dict[str, Any]:
        """Every parameter and option, checked, in a form for JSON."""
        values = self.method._resolve(self.parameters)
        _check(self, values)
        options = {name: getattr(self, name) for name in _RECORDED_OPTIONS}
        return {name: _recordable(value) for name, value in (values | options).items()}


_RECORDED_OPTIONS = (
    *("mask", "spacing", "series", "extract_brain", "exclude", "bias_correction", "slice_axis"),
    *("tissues", "postprocess", "sulcal_csf"),
)


def _check(request: Request, values: Mapping[str, Any]) -> None:
    require_range("the number of classes", values["classes"], 2, 8)
    require_choice("bias correction", request.bias_correction, ("none", "n4", "wavelet"))
    require_choice("label for sulcal CSF", request.sulcal_csf, ("csf", "gm"))
    if request.extract_brain and request.mask is not None:
        raise InputError("both a mask and brain extraction were asked for; drop one of them")
    if request.slice_axis is not None and request.bias_correction != "wavelet":
        raise InputError("the slice axis belongs to the wavelet bias correction; choose that, or drop the axis")
    if values.get("atlas") is not None:
        require_choice("atlas", values["atlas"], ("mni152",))
        if values["priors"] is not None or values["classes"] != len(TISSUES):
            raise InputError("the atlas gives the priors of three classes; drop the other priors or class count")
    if request.tissues is not None:
        clusters.parse_tissues(request.tissues, values["classes"])
    elif values["classes"] != len(TISSUES) and (request.postprocess or request.sulcal_csf == "gm"):
        raise InputError("post-processing needs CSF, GM and WM; use three classes, or map the clusters to tissues")


def _guides(scan: Scan, values: Mapping[str, Any]) -> list[Array]:
    if values.get("atlas") is not None:
        from tissueseg._preprocess.atlas import atlas_priors

        return atlas_priors(scan)
    if len(values.get("seeds") or []) > 1:
        raise InputError("there are several seed images; give one, with a label for each class")
    return [
        scan.load_guide(source, f"image {number} of {name}", nearest=name == "seeds")
        for name in ("priors", "seeds", "initial_level_sets")
        for number, source in enumerate(values.get(name) or [], 1)
    ]


def _relabel(request: Request, scan: Scan, outcome: Outcome) -> None:
    if request.tissues is not None:
        clusters.merge_into_tissues(outcome, request.tissues, scan)
    if request.postprocess:
        from tissueseg._postprocess.interfaces import correct_interfaces

        correct_interfaces(outcome, scan)
    if request.sulcal_csf == "gm":
        from tissueseg._postprocess.sulci import sulcal_csf_to_gm

        sulcal_csf_to_gm(outcome, scan.space)


def _recordable(value: Any) -> Any:
    if isinstance(value, list | tuple) or getattr(value, "ndim", None) in (0, 1):
        return value.tolist() if hasattr(value, "tolist") else [_recordable(item) for item in value]
    if is_path(value):
        return os.fspath(value)
    return value if value is None or isinstance(value, int | float) else "(in memory)"


def run(request: Request, observer: Observer | None = None) -> Segmentation:
    settings = request.settings()
    values = request.method._resolve(request.parameters)
    threads = thread_count(request.threads)

    scan = load_scan(request.image, request.mask, request.spacing, request.series)
    if request.extract_brain:
        from tissueseg._preprocess.brain import brain_mask

        scan.mask = scan.mask & brain_mask(scan, request.contrast, threads)
    elif request.mask is None:
        refuse_whole_head(scan, allow_air=request.method._finds_background)
    brain = scan.mask
    contrasts = decide_contrasts(scan, request.contrast, matters=values["classes"] == len(TISSUES))
    guides = _guides(scan, values)
    if request.exclude is not None:
        scan.mask = brain & ~scan.load_region(request.exclude, "the region to exclude")
        if not scan.mask.any():
            raise InputError(f"the region to exclude covers the whole brain in {scan.name}; give a lesion mask")

    shown = scan.channels[0].data
    gains: list[Array] = []
    if request.bias_correction != "none":
        from tissueseg._preprocess import bias

        gains = bias.correct_scan(scan, request.bias_correction, request.slice_axis)
    unmasked = request.mask is None and request.exclude is None and not request.extract_brain
    whole_image = request.method._finds_background and unmasked and not scan.has_constant_background
    outcome = fit(
        scan, None if whole_image else scan.mask, contrasts, request.method, values, guides, threads, observer
    )
    if gains:
        bias.include_in(outcome, scan, gains)
    outcome.warnings = [*scan.notices, *outcome.warnings, *doubts(outcome, scan.space)]
    _relabel(request, scan, outcome)

    return Segmentation._from_outcome(
        outcome,
        scan,
        request.method._method,
        settings,
        [decision.contrast for decision in contrasts],
        shown,
        brain if request.extract_brain else None,
    )
