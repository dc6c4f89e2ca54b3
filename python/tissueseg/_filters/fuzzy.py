"""The fuzzy clustering methods."""

from tissueseg._filters.base import IterativeFilter
from tissueseg._filters.parameters import COUNT, REAL, SWITCH, accessors


class _FuzzyFilter(IterativeFilter):
    _citation = 'He et al., "Volume and shape in feature space on adaptive FCM in MRI segmentation"'

    SetFuzzifier, GetFuzzifier = accessors("fuzzifier", REAL, "Fuzzifier", "the exponent p of the memberships")
    SetAlpha, GetAlpha = accessors("alpha", REAL, "Alpha", "the weight of the neighbours' intensities")
    SetBeta, GetBeta = accessors("beta", REAL, "Beta", "the weight of the neighbours' memberships")
    SetBiasFieldOrder, GetBiasFieldOrder = accessors(
        "bias_order", COUNT, "BiasFieldOrder", "the order of the polynomial field, up to 6; 0 turns it off"
    )
    SetLogIntensities, GetLogIntensities = accessors(
        "log_intensities", SWITCH, "LogIntensities", "whether log intensities are clustered, as in the paper"
    )


class AdaptiveFuzzyCMeansImageFilter(_FuzzyFilter):
    """Fuzzy c-means with a polynomial bias field and neighbourhood terms."""

    _method = "afcm"
    _filter = "AdaptiveFuzzyCMeans"
    _description = "adaptive fuzzy c-means"


class GustafsonKesselImageFilter(_FuzzyFilter):
    """Adaptive fuzzy clustering with ellipsoids of fixed volume."""

    _method = "gustafson-kessel"
    _filter = "GustafsonKessel"
    _description = "adaptive Gustafson-Kessel fuzzy clustering"


class GathGevaImageFilter(_FuzzyFilter):
    """Adaptive fuzzy clustering whose clusters differ in shape, volume and weight."""

    _method = "gath-geva"
    _filter = "GathGeva"
    _description = "adaptive Gath-Geva fuzzy clustering"

    SetProbabilistic, GetProbabilistic = accessors(
        "probabilistic", SWITCH, "Probabilistic", "whether voxels weigh by their posterior, as in EM"
    )
    SetStartFromGustafsonKessel, GetStartFromGustafsonKessel = accessors(
        "start_from_gk", SWITCH, "StartFromGustafsonKessel", "whether the start is Gustafson-Kessel's, not AFCM's"
    )
    SetExponentialContext, GetExponentialContext = accessors(
        "exponential_context", SWITCH, "ExponentialContext", "whether alpha weighs distances, not their logarithms"
    )
