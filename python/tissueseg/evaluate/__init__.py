"""Scoring segmentations against a reference, and comparing methods."""

from __future__ import annotations

from tissueseg.evaluate._compare import Comparison, compare
from tissueseg.evaluate._idealised import idealised_fuzzy_connectedness, idealised_sulcal_csf, idealised_threshold
from tissueseg.evaluate._measures import entropy, fraction_error, score

__all__ = [
    "Comparison",
    "compare",
    "entropy",
    "fraction_error",
    "idealised_fuzzy_connectedness",
    "idealised_sulcal_csf",
    "idealised_threshold",
    "score",
]
