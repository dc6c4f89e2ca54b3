"""What the anatomy network gives: masks, regions, lesions and warnings."""

from __future__ import annotations

import itertools

import nibabel as nib
import numpy as np

import tissueseg
from benchmarks import anatomy_measures as measures
from benchmarks.anatomy_measures import array, segment_files
from benchmarks.cases import DATA, HEADS, MICCAI12, dice, load_case, overlap, read
from benchmarks.degradations import DEGRADATIONS
from benchmarks.tables import Tables, decimal, markdown, sharing

_OTHER_CONTRASTS = {
    "head-clinical": ["FLAIR"],
    "head-sinus": ["PDw"],
    "head-tumour": ["T1ce", "T2w", "FLAIR"],
    "mrbrains": ["FLAIR"],
}
_SPOILT_CASES = ("brainweb-3mm", "mrbrains", "ibsr18-01", "miccai12-1128")


def _heads() -> str:
    rows = []
    for name in HEADS:
        results = (segment_files(name), segment_files(name, extract_brain=True, anatomy=False))
        errors = [error for result in results for error in measures.stray_and_lost(name, array(result.labels))]
        rows.append([name, *(f"{error:.1f}" for error in errors)])
    return markdown(["Head", "Stray, mL", "Lost, mL", "Stray without anatomy", "Lost without anatomy"], rows)


def _mask(name: str, stem: str = "T1w", *, anatomy: bool = True) -> nib.Nifti1Image:
    return tissueseg.extract_brain(nib.load(DATA / name / f"{stem}.nii.gz"), anatomy=anatomy)


def _masks() -> str:
    import deepbet

    peer = deepbet.BrainExtraction(no_gpu=True)
    rows = []
    for name in ("brainweb-3mm", "mrbrains"):
        theirs = peer.run(nib.load(DATA / name / "T1w.nii.gz"))[1]
        true = read(DATA / name / "mask.nii.gz") > 0
        masks = (_mask(name), _mask(name, anatomy=False), theirs)
        rows.append([name, *(decimal(overlap(array(mask) > 0, true)) for mask in masks)])
    return markdown(["Head", "Network", "Deformable surface", "deepbet"], rows)


def _contrasts() -> str:
    rows = []
    for name, stems in _OTHER_CONTRASTS.items():
        t1, *others = (measures.millilitres(_mask(name, stem)) for stem in ["T1w", *stems])
        rows += [[name, stem, f"{volume / t1 - 1:+.1%}"] for stem, volume in zip(stems, others, strict=True)]
    return markdown(["Head", "Contrast", "Mask volume against the T1's"], rows)


def _counts(labels: np.ndarray) -> dict[str, float]:
    return {"GM": np.count_nonzero(labels == 2), "WM": np.count_nonzero(labels == 3)}


def _rescans(volumes: dict[str, dict[str, dict[str, float]]]) -> str:
    rows = []
    for method, sizes in volumes.items():
        differences = np.concatenate([measures.rescan_difference(sizes[a], sizes[b]) for a, b in measures.RESCANS])
        rows.append([method, *(f"{difference:.2%}" for difference in (*differences, differences.mean()))])
    pairs = (f"{a[-4:]} and {b[-4:]}, {tissue}" for a, b in measures.RESCANS for tissue in ("GM", "WM"))
    return markdown(["Method", *pairs, "Mean"], rows)


def _miccai() -> dict[str, str]:
    scores: dict[str, list[list[float]]] = {"auto": [], "auto without anatomy": [], "FSL FAST, stored labels": []}
    volumes: dict[str, dict[str, dict[str, float]]] = {method: {} for method in scores}
    regions, manual = [], {}
    for name in MICCAI12:
        results = (segment_files(name), segment_files(name, anatomy=False))
        regions.append(measures.region_dice(name, results[0]))
        fast = read(DATA / name / "peer-fast.nii.gz")
        truth = read(DATA / name / "labels.nii.gz") * (read(DATA / name / "mask.nii.gz") > 0)
        manual[name] = _counts(truth)
        outputs = [*((array(result.labels), result.volumes) for result in results), (fast, _counts(fast))]
        for method, (labels, sizes) in zip(scores, outputs, strict=True):
            scores[method].append([*dice(labels, truth)[1:], measures.deep_grey_share(name, labels)])
            volumes[method][name] = sizes
    rows = []
    for method, values in scores.items():
        grey, white, deep = np.transpose(values)
        overlaps = map(decimal, (grey.mean(), white.mean(), white.min()))
        rows.append([method, *overlaps, f"{deep.mean():.0%}"])
    header = ["Method", "Mean GM Dice", "Mean WM Dice", "Lowest WM Dice", "Deep nuclei as GM"]
    by_region = zip(measures.REGION_CODES, map(decimal, np.mean(regions, axis=0)), strict=True)
    return {
        "miccai": markdown(header, rows),
        "regions": markdown(["Region", "Mean Dice"], by_region),
        "rescans": _rescans(volumes | {"The manual labels": manual}),
    }


def _lesions() -> str:
    rows = []
    for name, stems in itertools.product(("mrbrains", "ms-lesions"), (("T1w",), ("T1w", "FLAIR"))):
        results = (segment_files(name, stems, anatomy=anatomy) for anatomy in (True, False))
        rows.append([name, " + ".join(stems), *(f"{measures.lesion_grey_share(name, r):.0%}" for r in results)])
    return markdown(["Case", "Channels", "Lesion voxels as GM", "Without anatomy"], rows)


def _warnings() -> str:
    outcomes: dict[str, list[tuple[bool, bool]]] = {kind: [] for kind in DEGRADATIONS}
    for seed, case in enumerate(map(load_case, _SPOILT_CASES)):
        before = case.dice()[2]
        for kind, strength in itertools.product(DEGRADATIONS, (0.5, 1.0)):
            result = DEGRADATIONS[kind](case, strength, np.random.default_rng(seed)).segment()
            outcomes[kind].append(
                (
                    before - case.score(result.labels)[2] >= 0.1,
                    any("left and right" not in warning for warning in result.warnings),
                )
            )
    rows = []
    for kind, pairs in outcomes.items():
        fell, warned = np.transpose(pairs)
        rows.append([kind, len(pairs), fell.sum(), (fell & warned).sum(), (~fell & warned).sum()])
    return markdown(["Damage", "Scans", "WM Dice fell by .10", "Of those, warned", "Warned without such a fall"], rows)


TABLES: Tables = {
    "heads": _heads,
    "masks": _masks,
    "contrasts": _contrasts,
    **sharing(_miccai, "miccai", "regions", "rescans"),
    "lesions": _lesions,
    "warnings": _warnings,
}
