"""What a scan shows inside the deep structures, and a label map does not.

Painted flat, every structure would end at an edge, and the network would look for edges that real scans lack.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from training.classes import NUCLEI, Material

_MARGIN = 10


def _distance(material: np.ndarray, *wanted: Material) -> np.ndarray:
    return ndimage.distance_transform_edt(~np.isin(material, wanted))


def _hidden_grey(material: np.ndarray, from_midline: np.ndarray) -> np.ndarray:
    to_putamen, nearest = ndimage.distance_transform_edt(material != Material.PUTAMEN, return_indices=True)
    across = np.indices(material.shape)[0] - nearest[0]
    lateral = across * np.sign(from_midline) > 0.6 * to_putamen
    to_cortex = _distance(material, Material.CORTEX)
    claustrum = lateral * np.exp(-(((to_putamen / (to_putamen + to_cortex + 1e-6) - 0.48) / 0.17) ** 2))
    claustrum *= (to_putamen + to_cortex < 12) & (to_putamen > 1)
    bridges = 0.5 * np.clip((8 - to_putamen - _distance(material, Material.CAUDATE, Material.ACCUMBENS)) / 4, 0, 1)
    # The white matter between the amygdala and the cortex or the putamen is often too thin to see.
    around_amygdala = np.clip(
        (6 - _distance(material, Material.AMYGDALA) - np.minimum(to_cortex, to_putamen)) / 2, 0, 1
    )
    hypothalamus = np.clip((8 - _distance(material, Material.THIRD_VENTRICLE)) / 4, 0, 1)
    in_white = np.maximum.reduce([claustrum, bridges, around_amygdala]) * (material == Material.WHITE_MATTER)
    return in_white + hypothalamus * (material == Material.VENTRAL_DIENCEPHALON)


def _hidden_white(material: np.ndarray) -> np.ndarray:
    """The thalamus grows whiter towards the internal capsule, and the putamen towards the pallidum."""
    fluids = (Material.THIRD_VENTRICLE, Material.LATERAL_VENTRICLE, Material.CHOROID_PLEXUS, Material.PIAL_CSF)
    to_fluid = _distance(material, *fluids)
    to_white = _distance(material, Material.WHITE_MATTER, Material.VENTRAL_DIENCEPHALON)
    thalamus = (material == Material.THALAMUS) * np.clip(1.6 * to_fluid / (to_fluid + to_white + 2) - 0.3, 0, 1)
    putamen = (material == Material.PUTAMEN) * np.clip(0.5 - 0.1 * _distance(material, Material.PALLIDUM), 0, 1)
    return thalamus + putamen


def inner_detail(material: np.ndarray, from_midline: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From 0 to 1, how much greyer and how much whiter than its material a voxel can be; and the depth in mm below
    the surface of the hippocampus and amygdala."""
    (tight,) = ndimage.find_objects(np.isin(material, NUCLEI).astype(np.uint8))
    box = tuple(slice(max(each.start - _MARGIN, 0), each.stop + _MARGIN) for each in tight)
    greyer, whiter, depth = np.zeros((3, *material.shape), np.float32)
    greyer[box] = _hidden_grey(material[box], from_midline[box])
    whiter[box] = _hidden_white(material[box])
    depth[box] = ndimage.distance_transform_edt(np.isin(material[box], (Material.HIPPOCAMPUS, Material.AMYGDALA)))
    return greyer, whiter, depth
