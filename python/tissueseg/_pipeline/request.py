"""What the user asked for, checked before any file is read."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, TypeVar

from tissueseg._base.errors import InputError, require_choice, require_range
from tissueseg._base.image_types import Channels, ImageLike
from tissueseg._base.tissues import BIAS_CORRECTIONS, TISSUES
from tissueseg._images.kinds import is_path
from tissueseg._methods.catalogue import method_named
from tissueseg._methods.method import Method
from tissueseg._methods.parameters import ANATOMY, ATLAS, CLASSES, PRIORS, Parameter
from tissueseg._steps.relabelling.clusters import parse_tissues

T = TypeVar("T")

_RECORDED_OPTIONS = (
    *("mask", "spacing", "series", "extract_brain", "exclude", "bias_correction", "slice_axis"),
    *("tissues", "postprocess", "sulcal_csf"),
    "register",
)


def recordable(value: Any) -> Any:
    """An option's value in a form for JSON."""
    if isinstance(value, dict):
        return {str(name): recordable(item) for name, item in value.items()}
    if isinstance(value, list | tuple) or getattr(value, "ndim", None) in (0, 1):
        return value.tolist() if hasattr(value, "tolist") else [recordable(item) for item in value]
    if is_path(value):
        return os.fspath(value)
    return value if value is None or isinstance(value, int | float) else "(in memory)"


@dataclass(frozen=True)
class Request:
    """The arguments of segment() that decide the segmentation.

    Making one raises InputError if they contradict each other.
    """

    image: Channels
    mask: ImageLike | None
    method: Method
    parameters: Mapping[str, Any]
    contrast: str | Sequence[str] | None = None
    spacing: Sequence[float] | None = None
    threads: int | None = None
    series: str | Sequence[str] | None = None
    #: None extracts the brain of a head, and leaves a stripped one as it is.
    extract_brain: bool | None = None
    exclude: ImageLike | None = None
    bias_correction: str = "none"
    slice_axis: int | None = None
    tissues: Sequence[str] | None = None
    postprocess: bool = False
    sulcal_csf: str = "csf"
    register: bool = True

    @classmethod
    def of(cls, image: Channels, mask: ImageLike | None, method: str = "auto", **keywords: Any) -> Request:
        """From segment()'s keywords, in which the method's parameters stand beside the options."""
        options = {each.name: keywords.pop(each.name) for each in fields(cls) if each.name in keywords}
        return cls(image, mask, method_named(method), keywords, **options)

    def __post_init__(self) -> None:
        require_range("the number of classes", self.classes, 2, 8)
        require_choice("bias correction", self.bias_correction, BIAS_CORRECTIONS)
        require_choice("label for sulcal CSF", self.sulcal_csf, ("csf", "gm"))
        if self.extract_brain and self.mask is not None:
            raise InputError("both a mask and brain extraction were asked for; drop one of them")
        if self.slice_axis is not None and not self.bias_correction.startswith("wavelet"):
            raise InputError("the slice axis belongs to the wavelet bias correction; choose that, or drop the axis")
        if self.value(ATLAS) is not None:
            require_choice("atlas", self.value(ATLAS), ("mni152",))
            if self.value(PRIORS) is not None or self.classes != len(TISSUES):
                raise InputError("the atlas gives the priors of three classes; drop the other priors or class count")
        if self.tissues is not None:
            parse_tissues(self.tissues, self.classes)
        elif self.classes != len(TISSUES) and (self.postprocess or self.sulcal_csf == "gm"):
            raise InputError("post-processing needs CSF, GM and WM; use three classes, or map the clusters to tissues")

    @cached_property
    def values(self) -> Mapping[str, Any]:
        """Every parameter of the method."""
        return self.method.resolve(self.parameters)

    def value(self, parameter: Parameter[T]) -> T | None:
        """None also where the method lacks the parameter."""
        return self.values.get(parameter.name)

    @property
    def classes(self) -> int:
        return self.values[CLASSES.name]

    @property
    def fits_with_anatomy(self) -> bool:
        """Where the network applies. Clusters that the user maps to tissues are not the network's to name."""
        named_by_method = self.classes == len(TISSUES) and self.tissues is None
        return self.method.takes_anatomy and bool(self.value(ANATOMY)) and named_by_method

    @property
    def registers(self) -> bool:
        """Whether a registration may need the network's landmarks."""
        several = any(isinstance(each, list | tuple) and len(each) > 1 for each in (self.image, self.series))
        return several and self.register

    @property
    def names_tissues(self) -> bool:
        """Whether the result has CSF, GM and WM, and not numbered classes."""
        return self.classes == len(TISSUES) or self.tissues is not None

    def settings(self) -> dict[str, Any]:
        """Every parameter and option, in a form for JSON."""
        options = {name: getattr(self, name) for name in _RECORDED_OPTIONS}
        return {name: recordable(value) for name, value in {**self.values, **options}.items()}
