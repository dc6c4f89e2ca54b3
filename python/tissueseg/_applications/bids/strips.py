"""Each figure of a cohort as a strip of points, and the scans that stand out in one."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

from tissueseg._images.volume import Array
from tissueseg._measures.measure import Figure
from tissueseg._measures.regions import INTRACRANIAL
from tissueseg._measures.structures import asymmetry

#: In robust standard deviations.
OUTLIER_LIMIT = 3.5
FEWEST_FOR_OUTLIERS = 5
_FEWEST_FOR_TREND = 10
#: The chance that a usual scan stands out in any of the many strips.
_FALSE_ALARMS = 0.01
#: The median absolute deviation is as sure as a standard deviation of this share of the values.
_EFFICIENCY = 0.37


def _trend(values: Array, ages: Array) -> Array:
    """What is usual at each age: a robust line, or with enough scans a parabola. NaN without an age."""
    known = np.isfinite(values) & np.isfinite(ages)
    degree = min(int(known.sum()) // _FEWEST_FOR_TREND, len(np.unique(ages[known])) - 1, 2)
    if degree < 1:
        return np.full(values.shape, np.nanmedian(values))
    powers, weights = np.vander(ages - np.median(ages[known]), degree + 1), np.ones(np.count_nonzero(known))
    # Least absolute deviations, by reweighting.
    for _ in range(20):
        usual = powers @ np.linalg.lstsq(powers[known] * weights[:, None], values[known] * weights, rcond=None)[0]
        misses = np.abs(values - usual)[known]
        weights = np.maximum(misses, 0.1 * np.median(misses) + 1e-12) ** -0.5
    return usual


@dataclass(frozen=True)
class Strip:
    section: str
    title: str
    unit: str
    #: For each scan; NaN where it has none.
    values: Array
    ages: Array
    #: Volumes differ by factors, so they are compared as logarithms.
    is_volume: bool = False

    @cached_property
    def _compared(self) -> Array:
        """The offset keeps a tiny or an empty structure from lying far from the others."""
        return np.log(self.values + 0.1 * np.nanmean(self.values) + 1e-9) if self.is_volume else self.values

    @cached_property
    def _usual(self) -> Array:
        return _trend(self._compared, self.ages)

    @cached_property
    def usual(self) -> Array:
        """At each scan's age, in the strip's unit."""
        return np.exp(self._usual) - 0.1 * np.nanmean(self.values) if self.is_volume else self._usual

    @cached_property
    def distances(self) -> Array:
        """From what is usual, in robust standard deviations. A scan without an age is set against all the others."""
        if np.count_nonzero(np.isfinite(self.values)) < FEWEST_FOR_OUTLIERS:
            return np.zeros(self.values.shape)
        values = self._compared
        # The floor keeps near copies of one scan from making a trivial difference an outlier.
        floor = 0.01 if self.is_volume else 1.0 if self.unit == "%" else 0.01 * abs(np.nanmedian(values)) + 1e-9
        by_age, overall = (
            misses / max(stats.median_abs_deviation(misses, scale="normal", nan_policy="omit"), floor)
            for misses in (values - self._usual, values - np.nanmedian(values))
        )
        return np.nan_to_num(np.where(np.isfinite(by_age), by_age, overall))

    def limit_among(self, count: int) -> float:
        """The more strips there are, and the fewer scans, the further a usual scan strays in one of them."""
        freedom = max(_EFFICIENCY * np.count_nonzero(np.isfinite(self.values)), 1)
        return max(OUTLIER_LIMIT, float(stats.t.isf(_FALSE_ALARMS / 2 / count, freedom)))


def column(rows: Sequence[Mapping[str, Any]], name: str) -> Array:
    return np.array([row.get(name) for row in rows], float)


def strips_of(section: str, figure: Figure, rows: Sequence[Mapping[str, Any]], ages: Array) -> Iterator[Strip]:
    if figure.strip is None:
        return
    values, unit = column(rows, figure.column.name), figure.column.unit
    if np.isnan(values).all():
        return
    yield Strip(section, figure.strip, unit or "", values, ages, is_volume=unit == "mL")
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = 100 * values / column(rows, INTRACRANIAL.name)
        lean = 100 * asymmetry(values, column(rows, figure.asymmetry[1])) if figure.asymmetry else None
    if unit == "mL" and figure.column != INTRACRANIAL and not np.isnan(shares).all():
        yield Strip(section, f"{figure.strip}, share of the intracranial volume", "%", shares, ages, is_volume=True)
    if figure.asymmetry and lean is not None and not np.isnan(lean).all():
        yield Strip(section, f"{figure.asymmetry[0]}, asymmetry", "%", lean, ages)
