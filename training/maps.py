"""Turns a FreeSurfer label map into the generator's materials and distances, once."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import nibabel as nib
import numpy as np
from scipy import ndimage

from training.classes import NUCLEI, Material
from training.inner_detail import inner_detail

_CODES = {
    Material.SKIN: (511,),
    Material.MUSCLE: (507,),
    Material.EYE: (506,),
    Material.EYE_MUSCLE: (508, 530),
    Material.MUCOSA: (509,),
    Material.BONE: (515,),
    Material.MARROW: (516,),
    Material.OUTER_ARTERY: (502,),
    Material.OUTER_VEIN: (514,),
    Material.CORD: (512,),
    Material.CSF: (24, 72),
    Material.LATERAL_VENTRICLE: (4, 43),
    Material.CHOROID_PLEXUS: (136, 163),
    Material.TEMPORAL_HORN: (5, 44),
    Material.TEMPORAL_PLEXUS: (137, 164),
    Material.THIRD_VENTRICLE: (14,),
    Material.FOURTH_VENTRICLE: (15,),
    Material.CORTEX: (3, 42),
    Material.WHITE_MATTER: (2, 41),
    Material.VENTRAL_DIENCEPHALON: (28, 60, 85),
    Material.THALAMUS: (10, 49),
    Material.CAUDATE: (11, 50),
    Material.PUTAMEN: (12, 51, 30, 62),
    Material.PALLIDUM: (13, 52),
    Material.ACCUMBENS: (26, 58),
    Material.HIPPOCAMPUS: (17, 53),
    Material.AMYGDALA: (18, 54),
    Material.CEREBELLAR_GM: (8, 47),
    Material.CEREBELLAR_WM: (7, 46),
    Material.BRAINSTEM: (16,),
    Material.LESION: (25, 57),
}
#: The falx and the tentorium run between these.
_COMPARTMENTS = ((2, 3), (41, 42), (7, 8, 46, 47))
_LEFT = (2, 3, 4, 5, 7, 8, 10, 11, 12, 13, 17, 18, 26, 28)
_RIGHT = (41, 42, 43, 44, 46, 47, 49, 50, 51, 52, 53, 54, 58, 60)

#: Distances are stored in bytes, in these steps per mm.
STEPS_PER_MM = 4
#: Shares are stored in bytes too.
WHOLE_SHARE = 127


@dataclass(frozen=True)
class HeadMap:
    """A head at 1 mm, with axes that run to the left, the back and the top."""

    #: Eight signed bytes per voxel, so that one look-up fetches them all; see `Anatomy`.
    packed: np.ndarray
    #: Voxels at which patches are centred.
    brain_points: np.ndarray
    deep_points: np.ndarray
    head_points: np.ndarray
    #: The middle of the box around the nuclei.
    centre: np.ndarray


def _distance_to(region: np.ndarray) -> np.ndarray:
    """Measured at 2 mm, which is eight times faster and exact enough for smooth shapes. Negative inside."""
    coarse = ndimage.uniform_filter(region.astype(np.float32), 3)[::2, ::2, ::2] > 0.4
    outward, inward = ndimage.distance_transform_edt(~coarse, 2), ndimage.distance_transform_edt(coarse, 2)
    signed = np.where(coarse, 1 - inward, outward - 1).astype(np.float32)
    for axis, size in enumerate(region.shape):
        signed = signed.repeat(2, axis).take(range(size), axis)
        signed = ndimage.correlate1d(signed, [0.0, 0.5, 0.5], axis)
    return signed


def _largest_part(region: np.ndarray) -> np.ndarray:
    parts, _ = ndimage.label(region)
    return parts == 1 + np.bincount(parts.ravel())[1:].argmax()


def _above_foramen_magnum(material: np.ndarray) -> np.ndarray:
    """Everything but the spinal canal, which starts where the brainstem ends, square to the brainstem's axis."""
    stem = np.argwhere(material == Material.BRAINSTEM)
    low, high = np.percentile(stem[:, 2], [15, 70])
    upward = stem[stem[:, 2] >= high].mean(axis=0) - stem[stem[:, 2] <= low].mean(axis=0)
    upward = upward / np.linalg.norm(upward) + [0, 0, 1]
    upward /= np.linalg.norm(upward)
    cerebellum = np.argwhere(material == Material.CEREBELLAR_GM)
    floor = min(np.percentile(stem @ upward, 0.5), np.percentile(cerebellum @ upward, 0.02))
    x, y, z = np.ogrid[tuple(slice(size) for size in material.shape)]
    return x * upward[0] + y * upward[1] + z * upward[2] >= floor


def _intracranial(material: np.ndarray) -> np.ndarray:
    tissue = material >= Material.LATERAL_VENTRICLE
    distance = _distance_to(tissue)
    sinuses = (material == Material.OUTER_VEIN) & (distance < 8)
    filled = ((material >= Material.CSF) | sinuses) & _above_foramen_magnum(material)
    smooth = ndimage.gaussian_filter(filled.astype(np.float32), 1.5) > 0.5
    return ~_largest_part(~_largest_part(smooth | (tissue & (distance < 2))))


def _nearest_group(codes: np.ndarray, groups: tuple[tuple[int, ...], ...]) -> np.ndarray:
    """Numbered from 1."""
    group = np.zeros(codes.shape, np.uint8)
    for number, members in enumerate(groups, 1):
        group[np.isin(codes, members)] = number
    return group[tuple(ndimage.distance_transform_edt(group == 0, return_distances=False, return_indices=True))]


def _from_midline(codes: np.ndarray) -> np.ndarray:
    """In mm, and positive on the left."""
    left = _nearest_group(codes, (_LEFT, _RIGHT)) == 1
    return (_distance_to(~left) - _distance_to(left)) / 2


def _dural_folds(codes: np.ndarray) -> np.ndarray:
    compartment = _nearest_group(codes, _COMPARTMENTS)
    return ndimage.maximum_filter(compartment, 2) != ndimage.minimum_filter(compartment, 2)


def _add_meninges(material: np.ndarray, codes: np.ndarray, inside: np.ndarray, to_ventricles: np.ndarray) -> None:
    material[inside & (material == Material.OUTER_VEIN)] = Material.SINUS
    material[inside & (material == Material.OUTER_ARTERY)] = Material.ARTERY
    material[inside & (material < Material.CSF)] = Material.CSF
    material[~inside & (material == Material.BRAINSTEM)] = Material.CORD
    material[~inside & (material >= Material.CSF)] = Material.SPINAL_CSF
    beside_tissue = ndimage.binary_dilation(material >= Material.CORTEX)
    material[(material == Material.CSF) & beside_tissue] = Material.PIAL_CSF
    box = ndimage.find_objects(inside.astype(np.uint8))[0]
    folds = _dural_folds(codes[box]) & (material[box] == Material.CSF) & (to_ventricles[box] > 14)
    material[box][folds] = Material.FALX


def _read_codes(path: Path) -> np.ndarray:
    codes = np.asarray(nib.as_closest_canonical(nib.load(path)).dataobj).astype(np.int16)[::-1, ::-1]
    box = ndimage.find_objects((codes > 0).astype(np.uint8))[0]
    # A look-up beyond the map takes its edge, which has to be air.
    return np.pad(codes[box], 2)


def _prepare(path: Path) -> np.ndarray:
    codes = _read_codes(path)
    table = np.zeros(codes.max() + 1, np.int8)
    for each, members in _CODES.items():
        table[[code for code in members if code < len(table)]] = each
    material = table[codes]

    inside = _intracranial(material)
    to_ventricles = _distance_to((material >= Material.LATERAL_VENTRICLE) & (material <= Material.TEMPORAL_PLEXUS))
    _add_meninges(material, codes, inside, to_ventricles)
    orbit = _distance_to(ndimage.binary_dilation(material == Material.EYE_MUSCLE)) < 7
    material[orbit & (material == Material.MUSCLE)] = Material.ORBITAL_FAT

    outer_air = _largest_part(ndimage.binary_erosion(material == Material.AIR, iterations=2, border_value=1))
    # Inside the skull, the depth below the skin gives way to the distance from the ventricles.
    depth = np.where(inside, to_ventricles, _distance_to(outer_air) - 2)
    from_midline = _from_midline(codes)
    greyer, whiter, in_hippocampus = inner_detail(material, from_midline)
    to_tissue = _distance_to(material >= Material.LATERAL_VENTRICLE)
    steps = [STEPS_PER_MM * each for each in (_distance_to(inside), to_tissue, depth, from_midline, in_hippocampus)]
    steps += [WHOLE_SHARE * greyer, WHOLE_SHARE * whiter]
    stored = [np.clip(np.rint(each), -127, 127).astype(np.int8) for each in steps]
    return np.stack([material, *stored], axis=-1)


def load_map(path: Path, cache: Path) -> HeadMap:
    cached = cache / f"{path.name.split('.')[0]}.npy"
    if not cached.exists():
        cache.mkdir(parents=True, exist_ok=True)
        unfinished = cached.with_suffix(".part.npy")
        np.save(unfinished, _prepare(path))
        unfinished.rename(cached)
    packed = np.load(cached)
    material = packed[::4, ::4, ::4, 0]
    deep = (material >= Material.VENTRAL_DIENCEPHALON) & (material != Material.CEREBELLAR_GM)
    regions = (material >= Material.CSF, deep, (material > Material.AIR) & (material < Material.CSF))
    nuclei = 4 * np.argwhere(np.isin(material, NUCLEI))
    centre = (nuclei.min(axis=0) + nuclei.max(axis=0)) / 2
    return HeadMap(packed, *(4 * np.argwhere(region) for region in regions), centre)
