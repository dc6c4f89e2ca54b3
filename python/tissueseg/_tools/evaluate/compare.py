"""Several methods over a folder of cases."""

from __future__ import annotations

import itertools
import math
import os
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from tissueseg._base.errors import InputError, TissueSegWarning, require_choice, warn_all
from tissueseg._base.tissues import TISSUES
from tissueseg._files.tables import table_bytes
from tissueseg._files.writing import write_files
from tissueseg._interface.segment import segment
from tissueseg._methods.catalogue import METHODS
from tissueseg._tools.evaluate.cases import Case, find_cases
from tissueseg._tools.evaluate.idealised import idealised_fuzzy_connectedness, idealised_sulcal_csf, idealised_threshold
from tissueseg._tools.evaluate.measures import overlap, score

_IDEALISED = {
    "idealised-threshold": idealised_threshold,
    "idealised-fuzzy-connectedness": idealised_fuzzy_connectedness,
}
#: What may follow a method's name after a "+".
_STEPS: dict[str, dict[str, Any]] = {
    "n4": {"bias_correction": "n4"},
    "wavelet": {"bias_correction": "wavelet"},
    "atlas": {"atlas": "mni152"},
    "no-anatomy": {"anatomy": False},
    "postprocess": {"postprocess": True},
}
#: The measures that are best at 0. The others are best at 1.
_ERRORS = ("poe", "pue", "fpvf", "fnvf", "volume_difference", "hausdorff95")
OUTPUTS = ("scores.csv", "summary.csv", "wilcoxon.csv", "boxplots.png")


@dataclass(frozen=True)
class Comparison:
    """The tables that :func:`compare` made, each a list of rows.

    Parameters
    ----------
    scores : list of dict
        One row for each case, method and tissue.
    measure : str
        The measure that is summarised, tested and plotted.

    Examples
    --------
    >>> rows = [{"case": "a", "method": "gmm", "tissue": "WM", "dice": 0.9}]
    >>> tissueseg.evaluate.Comparison(rows, "dice").summary[0]["WM"]
    0.9
    """

    #: One row for each case, method and tissue. A method that refused a case has an "error" instead of scores.
    scores: list[dict[str, Any]]
    #: The measure that is summarised, tested and plotted.
    measure: str

    @property
    def summary(self) -> list[dict[str, Any]]:
        """Each method's mean per tissue. Those that scored most cases come first, and among them the best."""
        rows: list[dict[str, Any]] = []
        for method in self._methods():
            values = {tissue: list(self._values(method, tissue).values()) for tissue in TISSUES}
            means = {tissue: float(np.mean(each)) if each else math.nan for tissue, each in values.items()}
            seconds = [row["seconds"] for row in self.scores if row["method"] == method and "seconds" in row]
            defined = [mean for mean in means.values() if not math.isnan(mean)]
            rows.append(
                {"method": method, "cases": max(map(len, values.values())), **means}
                | {"mean": float(np.mean(defined or math.nan)), "seconds": float(np.mean(seconds or math.nan))}
            )
        return sorted(rows, key=lambda row: (-row["cases"], self._shortfall(row)))

    @property
    def wilcoxon(self) -> list[dict[str, Any]]:
        """Two-sided signed-rank tests for each pair of methods, with Holm's correction within each tissue."""
        rows: list[dict[str, Any]] = []
        for tissue in TISSUES:
            family = [self._test(tissue, a, b) for a, b in itertools.combinations(self._methods(), 2)]
            adjusted = 0.0
            for rank, row in enumerate(sorted(family, key=lambda row: row["p"])):
                row["p_holm"] = adjusted = min(1.0, max(adjusted, (len(family) - rank) * row["p"]))
            rows += family
        return rows

    def save(self, directory: str | os.PathLike[str], *, overwrite: bool = False) -> list[Path]:
        """Write the three tables as CSV, and box plots."""
        from tissueseg._pictures.figures import box_plots, png_bytes

        groups = {t: {m: list(self._values(m, t).values()) for m in self._methods()} for t in TISSUES}
        contents = [
            *map(table_bytes, (self.scores, self.summary, self.wilcoxon)),
            png_bytes(box_plots(groups, self.measure)),
        ]
        targets = [Path(directory, name) for name in OUTPUTS]
        return write_files(dict(zip(targets, contents, strict=True)), overwrite=overwrite)

    def _shortfall(self, means: dict[str, Any]) -> float:
        """Unsigned, so that too much of one tissue does not make up for too little of another."""
        best = 0 if self.measure in _ERRORS else 1
        gaps = [abs(means[tissue] - best) for tissue in TISSUES if not math.isnan(means[tissue])]
        return float(np.mean(gaps or math.inf))

    def _methods(self) -> list[str]:
        return list(dict.fromkeys(row["method"] for row in self.scores))

    def _values(self, method: str, tissue: str) -> dict[str, float]:
        rows = (row for row in self.scores if row["method"] == method and row.get("tissue") == tissue)
        return {row["case"]: row[self.measure] for row in rows if not math.isnan(row[self.measure])}

    def _test(self, tissue: str, first: str, second: str) -> dict[str, Any]:
        a, b = self._values(first, tissue), self._values(second, tissue)
        differences = np.array([a[case] - b[case] for case in a if case in b])
        unequal = differences[differences != 0]
        return {
            "tissue": tissue,
            "method_a": first,
            "method_b": second,
            "cases": len(differences),
            "median_difference": float(np.median(differences)) if len(differences) else math.nan,
            "p": float(stats.wilcoxon(unequal).pvalue) if len(unequal) > 1 else 1.0,
        }


def _check_method(name: str, sulcal_csf: str) -> None:
    method, *steps = name.split("+")
    require_choice("method", method, [*METHODS, *_IDEALISED])
    for step in steps:
        require_choice("step", step, _STEPS)
    if method in _IDEALISED and (steps or sulcal_csf == "gm"):
        raise InputError(f"{method} takes no further steps; drop them, or treat the sulcal CSF as 'idealised'")


def _run(case: Case, name: str, sulcal_csf: str, options: dict[str, Any]) -> tuple[Any, list[str]]:
    method, *steps = name.split("+")
    if method in _IDEALISED:
        return _IDEALISED[method](case.images, case.truth, case.mask), []
    for step in steps:
        options = options | _STEPS[step]
    result = segment(case.images, case.mask, method=method, sulcal_csf="gm" if sulcal_csf == "gm" else "csf", **options)
    return result.labels, result.warnings


def _rows(case: Case, method: str, sulcal_csf: str, options: dict[str, Any]) -> list[dict[str, Any]]:
    row = {"case": case.name, "method": method}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", TissueSegWarning)  # they go into the table
            start = time.perf_counter()
            labels, notices = _run(case, method, sulcal_csf, options)
            notes = {"seconds": time.perf_counter() - start, "warnings": "; ".join(notices)}
            if sulcal_csf == "idealised":
                labels = idealised_sulcal_csf(labels, case.truth)
            scores = score(labels, case.truth, case.mask)
        if tuple(scores) != TISSUES:
            raise InputError(f"{case.truth} has labels above 3; give 1 CSF, 2 GM, 3 WM and 0 elsewhere")
    except InputError as error:
        return [row | {"error": str(error)}]
    return [{**row, "tissue": tissue, **measures, **notes} for tissue, measures in scores.items()]


def compare(
    folder: str | os.PathLike[str],
    methods: Sequence[str] = ("auto", "gmm", "hmrf", "partial-volume", "afcm", "level-set"),
    *,
    cases: str = "*",
    images: Sequence[str] = ("T1w",),
    measure: str = "dice",
    sulcal_csf: str = "csf",
    contrast: str | Sequence[str] | None = None,
    threads: int | None = None,
    progress: Callable[[float], object] | None = None,
) -> Comparison:
    """Run and score several methods on a folder of labelled cases.

    Parameters
    ----------
    folder : path
        Each of its subfolders is a case, with the images, ``labels`` and perhaps ``mask``.
    methods : sequence of str, optional
        Methods of :func:`tissueseg.segment`, each perhaps followed by "+n4", "+wavelet", "+atlas", "+no-anatomy" or
        "+postprocess". "idealised-threshold" and "idealised-fuzzy-connectedness" are known too.
    cases : str, default "*"
        A pattern that the subfolders' names have to match.
    images : sequence of str, default ("T1w",)
        The names of the channels' files, without their extension.
    measure : str, default "dice"
        The measure of :func:`score` that is summarised, tested and plotted.
    sulcal_csf : str, default "csf"
        "gm" relabels the sulcal CSF, and "idealised" does so with the help of the truth.
    contrast : str or sequence of str, optional
        As for :func:`tissueseg.segment`.
    threads : int, optional
        All available cores by default.
    progress : callable, optional
        Called after each run with the finished share, from 0 to 1.

    Returns
    -------
    Comparison
        The scores, their summary and the tests between methods.

    Examples
    --------
    >>> files = tissueseg.simulate(shape=(48, 56, 48)).save("cases/one")
    >>> sorted(row["method"] for row in tissueseg.evaluate.compare("cases", ["gmm", "hmrf"]).summary)
    ['gmm', 'hmrf']
    """
    require_choice("measure", measure, [*overlap(np.ones(1, bool), np.ones(1, bool)), "hausdorff95"])
    require_choice("label for sulcal CSF", sulcal_csf, ("csf", "gm", "idealised"))
    for method in methods or [""]:
        _check_method(method, sulcal_csf)
    notices: list[str] = []
    jobs = list(itertools.product(find_cases(Path(folder), cases, images, notices), dict.fromkeys(methods)))
    warn_all(notices)
    rows = []
    for done, (case, method) in enumerate(jobs, 1):
        rows += _rows(case, method, sulcal_csf, {"contrast": contrast, "threads": threads})
        if progress:
            progress(done / len(jobs))
    return Comparison(rows, measure)
