"""One SimpleITK-style class per method. They import nothing heavy, so that --help is quick."""

from __future__ import annotations

from tissueseg._errors import require_choice
from tissueseg._filters.base import TissueFilter
from tissueseg._filters.fuzzy import AdaptiveFuzzyCMeansImageFilter, GathGevaImageFilter, GustafsonKesselImageFilter
from tissueseg._filters.mixtures import (
    AutoTissueImageFilter,
    BoxCoxMixtureImageFilter,
    BoxCoxMRFImageFilter,
    GaussianMixtureImageFilter,
    HMRFICMImageFilter,
    HMRFImageFilter,
    PartialVolumeImageFilter,
)
from tissueseg._filters.regions import (
    FuzzyConnectednessImageFilter,
    MultiphaseLevelSetImageFilter,
    TissueThresholdImageFilter,
)

METHODS: dict[str, type[TissueFilter]] = {
    method._method: method
    for method in (
        AutoTissueImageFilter,
        GaussianMixtureImageFilter,
        HMRFImageFilter,
        HMRFICMImageFilter,
        BoxCoxMixtureImageFilter,
        BoxCoxMRFImageFilter,
        PartialVolumeImageFilter,
        AdaptiveFuzzyCMeansImageFilter,
        GustafsonKesselImageFilter,
        GathGevaImageFilter,
        MultiphaseLevelSetImageFilter,
        TissueThresholdImageFilter,
        FuzzyConnectednessImageFilter,
    )
}


def method_named(name: str) -> type[TissueFilter]:
    require_choice("method", name, METHODS)
    return METHODS[name]
