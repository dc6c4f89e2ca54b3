"""Brain MRI tissue segmentation. Start with :func:`segment`."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from tissueseg._errors import AbortedError, InputError, TissueSegWarning
from tissueseg._filters import (
    AdaptiveFuzzyCMeansImageFilter,
    AutoTissueImageFilter,
    BoxCoxMixtureImageFilter,
    BoxCoxMRFImageFilter,
    FuzzyConnectednessImageFilter,
    GathGevaImageFilter,
    GaussianMixtureImageFilter,
    GustafsonKesselImageFilter,
    HMRFICMImageFilter,
    HMRFImageFilter,
    MultiphaseLevelSetImageFilter,
    PartialVolumeImageFilter,
    TissueThresholdImageFilter,
)

if TYPE_CHECKING:
    from tissueseg._preprocess.bias import correct_bias_n4, correct_bias_wavelet
    from tissueseg._preprocess.brain import extract_brain
    from tissueseg._segment import segment
    from tissueseg._segmentation import Segmentation
    from tissueseg._simulate.scanner import Simulation, simulate

__version__ = "0.1.0"

__all__ = [
    "AbortedError",
    "AdaptiveFuzzyCMeansImageFilter",
    "AutoTissueImageFilter",
    "BoxCoxMRFImageFilter",
    "BoxCoxMixtureImageFilter",
    "FuzzyConnectednessImageFilter",
    "GathGevaImageFilter",
    "GaussianMixtureImageFilter",
    "GustafsonKesselImageFilter",
    "HMRFICMImageFilter",
    "HMRFImageFilter",
    "InputError",
    "MultiphaseLevelSetImageFilter",
    "PartialVolumeImageFilter",
    "Segmentation",
    "Simulation",
    "TissueSegWarning",
    "TissueThresholdImageFilter",
    "correct_bias_n4",
    "correct_bias_wavelet",
    "extract_brain",
    "segment",
    "simulate",
]

# These need NumPy and more, so they load on first use.
_LAZY = {
    "Segmentation": "_segmentation",
    "Simulation": "_simulate.scanner",
    "correct_bias_n4": "_preprocess.bias",
    "correct_bias_wavelet": "_preprocess.bias",
    "extract_brain": "_preprocess.brain",
    "segment": "_segment",
    "simulate": "_simulate.scanner",
}


def __getattr__(name: str) -> Any:
    if name == "evaluate":
        return importlib.import_module("tissueseg.evaluate")
    if name not in _LAZY:
        raise AttributeError(f"module 'tissueseg' has no attribute {name!r}")
    return getattr(importlib.import_module(f"tissueseg.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "evaluate"]
