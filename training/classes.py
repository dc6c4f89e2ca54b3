"""What the network tells apart, and the finer materials that the generator paints."""

from __future__ import annotations

from enum import IntEnum, auto

import numpy as np


class Structure(IntEnum):
    """The network's outputs, in the order of NetworkClass in cpp/src/network/Classes.h."""

    OUTSIDE = 0
    OUTER_CSF = auto()
    DURA_AND_VESSELS = auto()
    LATERAL_VENTRICLE = auto()
    TEMPORAL_HORN = auto()
    THIRD_VENTRICLE = auto()
    FOURTH_VENTRICLE = auto()
    CORTEX = auto()
    WHITE_MATTER = auto()
    VENTRAL_DIENCEPHALON = auto()
    THALAMUS = auto()
    CAUDATE = auto()
    PUTAMEN = auto()
    PALLIDUM = auto()
    ACCUMBENS = auto()
    HIPPOCAMPUS = auto()
    AMYGDALA = auto()
    CEREBELLAR_GM = auto()
    CEREBELLAR_WM = auto()
    BRAINSTEM = auto()
    LESION = auto()


class Material(IntEnum):
    """Each has an intensity of its own. Those from CSF on lie inside the skull."""

    AIR = 0
    SKIN = auto()
    FAT = auto()
    MUSCLE = auto()
    GLAND = auto()
    ORBITAL_FAT = auto()
    EYE = auto()
    EYE_MUSCLE = auto()
    MUCOSA = auto()
    BONE = auto()
    MARROW = auto()
    OUTER_ARTERY = auto()
    OUTER_VEIN = auto()
    CORD = auto()
    SPINAL_CSF = auto()
    CSF = auto()
    PIAL_CSF = auto()
    DURA = auto()
    FALX = auto()
    SINUS = auto()
    ARTERY = auto()
    LATERAL_VENTRICLE = auto()
    CHOROID_PLEXUS = auto()
    TEMPORAL_HORN = auto()
    TEMPORAL_PLEXUS = auto()
    THIRD_VENTRICLE = auto()
    FOURTH_VENTRICLE = auto()
    CORTEX = auto()
    WHITE_MATTER = auto()
    VENTRAL_DIENCEPHALON = auto()
    THALAMUS = auto()
    CAUDATE = auto()
    PUTAMEN = auto()
    PALLIDUM = auto()
    ACCUMBENS = auto()
    HIPPOCAMPUS = auto()
    AMYGDALA = auto()
    CEREBELLAR_GM = auto()
    CEREBELLAR_WM = auto()
    BRAINSTEM = auto()
    LESION = auto()


#: The seven small structures whose volumes are published most.
NUCLEI = tuple(Material(each) for each in range(Material.THALAMUS, Material.AMYGDALA + 1))

#: Every other material inside the skull has a structure of its own name.
_PART_OF = {
    Material.CSF: Structure.OUTER_CSF,
    Material.PIAL_CSF: Structure.OUTER_CSF,
    Material.DURA: Structure.DURA_AND_VESSELS,
    Material.FALX: Structure.DURA_AND_VESSELS,
    Material.SINUS: Structure.DURA_AND_VESSELS,
    Material.ARTERY: Structure.DURA_AND_VESSELS,
    Material.CHOROID_PLEXUS: Structure.LATERAL_VENTRICLE,
    Material.TEMPORAL_PLEXUS: Structure.TEMPORAL_HORN,
}

#: Indexed by Material.
STRUCTURE_OF = np.array(
    [Structure.OUTSIDE if each < Material.CSF else _PART_OF.get(each) or Structure[each.name] for each in Material],
    np.uint8,
)
