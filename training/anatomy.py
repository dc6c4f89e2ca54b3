"""Cuts a warped patch from a head map, and varies its anatomy."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.spatial.transform import Rotation

from training.classes import Material
from training.fields import blotches, direction, enlarged, log_uniform, look_up, ramp, squared_radius
from training.maps import STEPS_PER_MM, HeadMap


@dataclass(frozen=True)
class Anatomy:
    """A cube of 1 mm voxels. Distances are in steps of 1 / STEPS_PER_MM mm, and negative inside."""

    material: np.ndarray
    to_skull_cavity: np.ndarray
    to_tissue: np.ndarray
    #: From the lateral ventricles inside the skull, and from the skin outside it.
    depth: np.ndarray
    #: Positive on the side to which the patch's first axis points, also in a mirrored patch.
    from_midline: np.ndarray
    #: The depth below the surface of the hippocampus and amygdala; 0 outside them.
    in_hippocampus: np.ndarray
    #: Up to WHOLE_SHARE; see inner_detail.py.
    greyer: np.ndarray
    whiter: np.ndarray

    @property
    def side(self) -> int:
        return len(self.material)


def _pose(rng: Generator, on_nuclei: bool) -> np.ndarray:
    """The matrix from the patch's axes to the map's."""
    degrees = rng.uniform(-35, 35, 3) if rng.random() < 0.2 else rng.normal(0, (13, 6, 6))
    # Small heads are infants, and adults in the coarse pass that locates the brain.
    size = rng.uniform(0.55, 0.88) if rng.random() < 0.25 and not on_nuclei else rng.uniform(0.88, 1.22)
    stretch = np.diag(np.exp(rng.normal(0, 0.05, 3)) * (rng.choice([-1, 1]), 1, 1)) + rng.normal(0, 0.025, (3, 3))
    return Rotation.from_euler("xyz", degrees, degrees=True).as_matrix() @ stretch / size


def _centre(rng: Generator, head: HeadMap, brain_only: bool) -> np.ndarray:
    chances = (0.6, 0.4, 0) if brain_only else (0.45, 0.22, 0.33)
    points = (head.brain_points, head.deep_points, head.head_points)[rng.choice(3, p=chances)]
    return points[rng.integers(len(points))] + rng.normal(0, 6, 3)


def _midline_shift(rng: Generator, offsets: np.ndarray) -> np.ndarray:
    """In mm along the first axis, as from a mass in one hemisphere."""
    squared = ((offsets - rng.normal(0, 15, (3, 1, 1, 1))) ** 2).sum(axis=0)
    return rng.uniform(-14, 14) * np.exp(-squared / (2 * rng.uniform(22, 40) ** 2))


def warped_patch(rng: Generator, head: HeadMap, side: int, brain_only: bool, on_nuclei: bool = False) -> Anatomy:
    knots = side // 12 + 1
    offsets = np.stack(np.meshgrid(*[np.linspace(-side / 2, side / 2, knots)] * 3, indexing="ij"))
    if rng.random() < 0.12:
        offsets[0] += _midline_shift(rng, offsets)
    pose = _pose(rng, on_nuclei)
    centre = head.centre + rng.normal(0, 5, 3) if on_nuclei else _centre(rng, head, brain_only)
    positions = np.tensordot(pose, offsets, 1) + centre[:, None, None, None]
    positions += rng.normal(0, rng.uniform(0.3, 1.6), positions.shape)
    index = np.zeros((side,) * 3, np.int32)
    for coarse, size in zip(positions, head.packed.shape, strict=False):
        position = enlarged(coarse + 0.5, side)
        index *= size
        index += position.clip(0, size - 1, out=position).astype(np.int32)
    fetched = look_up(head.packed.view("<i8").ravel(), index)
    patch = Anatomy(*np.moveaxis(fetched[..., None].view(np.int8), -1, 0).copy())
    if np.linalg.det(pose) < 0:
        np.negative(patch.from_midline, out=patch.from_midline)
    return patch


def _replace(material: np.ndarray, where: np.ndarray, new: Material) -> None:
    # Ten times faster than a masked assignment, which branches.
    material += where * (np.int8(new) - material)


def _holds(material: np.ndarray, wanted: Material) -> np.ndarray:
    return material == np.int8(wanted)


def _vary_scalp(rng: Generator, head: Anatomy) -> None:
    """The maps have one label for all soft tissue, where a scan shows fat, muscle and glands."""
    material, side = head.material, head.side
    pattern = blotches(rng, side, rng.choice([2.0, 3.5, 6.0]))
    if rng.random() < 0.2:
        thin_skull = head.to_skull_cavity > round(rng.uniform(1.5, 5) * STEPS_PER_MM)
        bone = _holds(material, Material.BONE) | _holds(material, Material.MARROW)
        _replace(material, bone & thin_skull, Material.MUSCLE)
    if rng.random() < 0.5:
        inner_table = round(rng.uniform(1.2, 3) * STEPS_PER_MM)
        diploe = (head.to_skull_cavity > inner_table) & (head.to_skull_cavity < inner_table + rng.integers(6, 20))
        _replace(material, _holds(material, Material.BONE) & diploe & (pattern < 0.8), Material.MARROW)
    if rng.random() < 0.6:
        _replace(material, _holds(material, Material.SKIN) & (head.depth > rng.integers(4, 12)), Material.MUSCLE)
    soft = _holds(material, Material.MUSCLE)
    _replace(material, soft & (blotches(rng, side, 6.0) > rng.uniform(0.5, 2)), Material.GLAND)
    under_skin = head.depth < round(rng.uniform(4, 13) * STEPS_PER_MM)
    between_muscles = np.abs(pattern) < rng.uniform(0.03, 0.35)
    _replace(material, soft & (under_skin | between_muscles | (pattern > rng.uniform(1, 2.5))), Material.FAT)
    if rng.random() < 0.2:
        peeled = (head.depth < rng.integers(4, 18)) & (head.to_skull_cavity > 3 * STEPS_PER_MM)
        _replace(material, peeled, Material.AIR)


def _vary_meninges(rng: Generator, head: Anatomy) -> None:
    material = head.material
    if rng.random() < 0.8:
        lining = head.to_skull_cavity > -round(rng.uniform(0.4, 2.0) * STEPS_PER_MM)
        _replace(material, _holds(material, Material.CSF) & lining, Material.DURA)
    if rng.random() < 0.3:
        _replace(material, _holds(material, Material.FALX), Material.CSF)


def _vary_white_matter(rng: Generator, head: Anatomy) -> None:
    material, side = head.material, head.side
    if rng.random() < 0.35:
        _replace(material, _holds(material, Material.LESION), Material.WHITE_MATTER)
    reach = 0.0
    if rng.random() < 0.12:
        reach = rng.uniform(1, 8) * STEPS_PER_MM
        widened = (head.depth < reach * (1 + 0.25 * blotches(rng, side, 6.0))) & (head.to_tissue < -3 * STEPS_PER_MM)
        lining = head.depth < 3 * STEPS_PER_MM
        white = _holds(material, Material.WHITE_MATTER) | _holds(material, Material.LESION)
        _replace(material, white & (widened | (lining & (head.depth < reach))), Material.LATERAL_VENTRICLE)
    if rng.random() < 0.35:
        rarity = rng.uniform(0.2, 2.2) + (head.depth - np.float32(reach)) * np.float32(rng.uniform(0.01, 0.03))
        lesions = blotches(rng, side, rng.choice([2.0, 3.5])) > rarity
        _replace(material, _holds(material, Material.WHITE_MATTER) & lesions, Material.LESION)
    if rng.random() < 0.25:
        specks = blotches(rng, side, rng.choice([1.0, 2.0])) > rng.uniform(2.2, 3.2)
        _replace(material, _holds(material, Material.WHITE_MATTER) & specks, Material.LESION)


def _shrink_hippocampus(rng: Generator, head: Anatomy) -> None:
    """On one side, so that the network cannot take a size from the other. Fluid takes the place of the tissue."""
    lost = head.in_hippocampus < (rng.uniform(0.5, 1.5) + 0.6 * blotches(rng, head.side, 3.5)) * STEPS_PER_MM
    lost &= (head.in_hippocampus > 0) & (head.from_midline * np.int8(rng.choice([-1, 1])) > 0)
    _replace(head.material, lost, Material.TEMPORAL_HORN)


def _cavity(rng: Generator, head: Anatomy) -> np.ndarray:
    """From a small resection to a missing hemisphere."""
    if rng.random() < 0.5:
        return random_mass(rng, head) < 1
    edge = ramp(direction(rng), head.side) + np.float32(rng.uniform(0, 4)) * blotches(rng, head.side, 6.0)
    one_side = head.from_midline * np.int8(rng.choice([-1, 1])) > rng.integers(0, 15) * STEPS_PER_MM
    return one_side & (edge > rng.uniform(-45, 15))


def random_mass(rng: Generator, head: Anatomy) -> np.ndarray:
    """Below 1 inside an irregular ball, as of a tumour, an infarct or a resection."""
    radii = log_uniform(rng, 7, 30) * rng.uniform(0.7, 1.3, 3)
    ball = squared_radius(rng.uniform(0.15, 0.85, 3) * head.side, radii, head.side)
    return ball + np.float32(0.2) * blotches(rng, head.side, 6.0)


def vary(rng: Generator, head: Anatomy) -> None:
    """Changes the materials in place."""
    _vary_scalp(rng, head)
    _vary_meninges(rng, head)
    _vary_white_matter(rng, head)
    if rng.random() < 0.15:
        _shrink_hippocampus(rng, head)
    if rng.random() < 0.1:
        _replace(head.material, _cavity(rng, head) & (head.material >= np.int8(Material.CORTEX)), Material.CSF)


def lifeless_patch(rng: Generator, side: int) -> np.ndarray:
    """The materials of something that is no head: a bottle, or nested shells with inserts or blotches."""
    radii = log_uniform(rng, 15, 90) * rng.uniform(0.7, 1.3, 3)
    if rng.random() < 0.5:
        radii[rng.integers(3)] *= 10
    shape = squared_radius(rng.uniform(0.2, 0.8, 3) * side, radii, side)
    if rng.random() < 0.3:
        return (shape < 1) * np.int8(rng.choice([Material.CSF, Material.CORTEX, Material.WHITE_MATTER]))
    if rng.random() < 0.6:
        shape = shape + np.float32(rng.uniform(0, 0.15)) * blotches(rng, side, rng.choice([3.5, 6.0]))
    material = np.zeros(shape.shape, np.int8)
    for edge in (1, *np.sort(rng.uniform(0, 1, rng.integers(0, 5)))[::-1]):
        _replace(material, shape < edge, Material(rng.integers(1, len(Material))))
    for _ in range(rng.integers(0, 4)):
        inserts = blotches(rng, side, rng.choice([3.5, 6.0])) > rng.uniform(0, 2)
        _replace(material, inserts & (shape < rng.uniform(0.5, 1)), Material(rng.integers(len(Material))))
    return material
