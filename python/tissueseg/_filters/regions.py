"""The level set and its comparators."""

from tissueseg._filters.base import IterativeFilter, TissueFilter
from tissueseg._filters.parameters import IMAGES, REAL, REALS, accessors


class MultiphaseLevelSetImageFilter(IterativeFilter):
    """The four-phase Vese-Chan level set."""

    _method = "level-set"
    _filter = "MultiphaseLevelSet"
    _description = "a four-phase Vese-Chan level set"
    _citation = 'Angelini et al., "Brain MRI Segmentation with Multiphase Minimal Partitioning: A Comparative Study"'
    _finds_background = True

    SetLengthWeight, GetLengthWeight = accessors("length_weight", REAL, "LengthWeight", "mu, the cost of surface")
    SetAreaWeight, GetAreaWeight = accessors("area_weight", REAL, "AreaWeight", "nu, the cost of enclosed volume")
    SetDataWeight, GetDataWeight = accessors(
        "data_weight", REAL, "DataWeight", "lambda, the cost of a squared error on a scale of 0 to 255"
    )
    SetTimeStep, GetTimeStep = accessors("time_step", REAL, "TimeStep", "the step of the semi-implicit scheme")
    SetInitialLevelSets, GetInitialLevelSets = accessors(
        "initial_level_sets", IMAGES, None, "the two starting functions, positive inside, in place of cylinders"
    )


class TissueThresholdImageFilter(TissueFilter):
    """Tissues as intervals of intensity. One channel."""

    _method = "threshold"
    _filter = "TissueThreshold"
    _description = "intensity thresholds"

    SetThresholds, GetThresholds = accessors(
        "thresholds", REALS, "Thresholds", "the ascending thresholds, in place of Otsu's"
    )


class FuzzyConnectednessImageFilter(TissueFilter):
    """The fuzzy connectedness of Udupa and Samarasekera. One channel."""

    _method = "fuzzy-connectedness"
    _filter = "FuzzyConnectedness"
    _description = "relative fuzzy connectedness"
    _citation = (
        'Udupa and Samarasekera, "Fuzzy Connectedness and Object Definition: Theory, Algorithms '
        'and Applications in Image Segmentation"'
    )

    SetObjectWeight, GetObjectWeight = accessors(
        "object_weight", REAL, "ObjectWeight", "the affinity's share from likeness to the class, not from homogeneity"
    )
    SetSeeds, GetSeeds = accessors("seeds", IMAGES, None, "the image with labels at the seed voxels and 0 elsewhere")
