"""The named structures: their accuracy, and whether their volumes can be trusted. The tests use the measures too."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import nibabel as nib
import numpy as np

import tissueseg
from benchmarks import drawn
from benchmarks.anatomy_measures import RESCANS, array, segment_files
from benchmarks.cases import DATA, MICCAI12, overlap, read
from benchmarks.tables import Tables, decimals, markdown, sharing

#: FreeSurfer's labels and MICCAI 2012's, each left and then right.
SEVEN = {
    "Thalamus": ((10, 49), (60, 59)),
    "Caudate": ((11, 50), (37, 36)),
    "Putamen": ((12, 51), (58, 57)),
    "Pallidum": ((13, 52), (56, 55)),
    "Hippocampus": ((17, 53), (48, 47)),
    "Amygdala": ((18, 54), (32, 31)),
    "Accumbens-area": ((26, 58), (30, 23)),
}
LARGEST = ("Thalamus", "Caudate", "Putamen", "Hippocampus")
SIDES = ("Left", "Right")


def structure_dice(name: str, labels: np.ndarray) -> np.ndarray:
    """For each of the seven, the mean of its two sides."""
    true = read(DATA / name / "structures.nii.gz")
    near = np.isin(labels, [ours for ours, _ in SEVEN.values()]) | np.isin(true, [each for _, each in SEVEN.values()])
    labels, true = labels[near], true[near]
    sides = [[overlap(labels == a, true == b) for a, b in zip(*codes, strict=True)] for codes in SEVEN.values()]
    return np.mean(sides, axis=1)


def sided_volumes(result: tissueseg.Segmentation, names: Sequence[str] = tuple(SEVEN)) -> np.ndarray:
    """By side and structure."""
    return np.array([[result.structure_volumes[f"{side}-{name}"] for name in names] for side in SIDES])


def difference(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return 2 * np.abs(first - second) / (first + second)


def mirrored(image: nib.Nifti1Image) -> nib.Nifti1Image:
    across = int(np.abs(image.affine[0, :3]).argmax())
    return nib.Nifti1Image(np.flip(array(image), across), image.affine)


def measured_atrophy(name: str, side: str, *, all_round: bool = False) -> tuple[float, float]:
    """The change in the hippocampus that was shrunk by a fifth, and that in the other."""
    codes = drawn.brain_codes(name)
    scans = (
        drawn.draw(each).image
        for each in (codes, drawn.with_shrunken_hippocampus(codes, side, 0.2, all_round=all_round))
    )
    before, after = (sided_volumes(tissueseg.segment(scan), ["Hippocampus"])[:, 0] for scan in scans)
    change = after / before - 1
    return change[SIDES.index(side)], change[1 - SIDES.index(side)]


def _percents(values: np.ndarray, sign: str = "") -> list[str]:
    return [f"{value:{sign}.1%}" for value in values]


def _miccai() -> dict[str, str]:
    ours, peers, volumes, manual = {}, {}, {}, []
    for name in MICCAI12:
        result = segment_files(name)
        ours[name], volumes[name] = structure_dice(name, array(result.structures)), sided_volumes(result)
        counts = np.bincount(read(DATA / name / "structures.nii.gz").astype(np.uint8).ravel())
        manual.append([counts[list(theirs)].sum() / 1000 for _, theirs in SEVEN.values()])
        if (DATA / name / "peer-samseg.nii.gz").exists():
            peers[name] = structure_dice(name, read(DATA / name / "peer-samseg.nii.gz"))
    means = {
        "Mean Dice": np.mean(list(ours.values()), axis=0),
        f"On the {len(peers)} scans that SAMSEG labelled": np.mean([ours[name] for name in peers], axis=0),
        "SAMSEG on those": np.mean(list(peers.values()), axis=0),
    }
    rows = [[title, *decimals([*scores, scores.mean()])] for title, scores in means.items()]
    rows.insert(1, ["Lowest Dice", *decimals(np.min(list(ours.values()), axis=0)), ""])
    ratios = np.sum(list(volumes.values()), axis=(0, 1)) / np.sum(manual, axis=0)
    rows.append(["Our volume over the manual one", *(f"{ratio:.2f}" for ratio in ratios), ""])
    rescans = np.mean([difference(volumes[a].sum(axis=0), volumes[b].sum(axis=0)) for a, b in RESCANS], axis=0)
    checks = [["Scan and rescan, both sides together", *_percents(rescans)]]
    flipped = []
    for name in MICCAI12[::4]:
        image = nib.load(DATA / name / "T1w.nii.gz")
        own, other = (sided_volumes(tissueseg.segment(each)) for each in (image, mirrored(image)))
        flipped.append(difference(own, other[::-1]))
    checks.append(["A scan and its mirror image, side by side", *_percents(np.mean(flipped, axis=(0, 1)))])
    for name in ("kirby", "ms-lesions"):
        t1, *others = (sided_volumes(segment_files(name, (stem,))).sum(axis=0) for stem in ("T1w", "T2w", "FLAIR"))
        for contrast, each in zip(("T2", "FLAIR"), others, strict=True):
            checks.append([f"{name}: {contrast} against T1", *_percents(each / t1 - 1, "+")])
    header = ["", *(name.removesuffix("-area") for name in SEVEN)]
    return {"structures": markdown([*header, "Mean"], rows), "structure-volumes": markdown(header, checks)}


def _atrophy() -> str:
    rows = []
    for (name, side), all_round in itertools.product(zip(drawn.HELD_OUT, SIDES, strict=True), (False, True)):
        changes = _percents(np.array(measured_atrophy(name, side, all_round=all_round)), "+")
        rows.append([name, side, "A film all round" if all_round else "From the fluid beside it", *changes])
    return markdown(["Label map", "Side", "Where it was shrunk", "Its change", "The other side's"], rows)


TABLES: Tables = {**sharing(_miccai, "structures", "structure-volumes"), "atrophy": _atrophy}
