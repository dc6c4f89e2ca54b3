"""The mixture models."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from tissueseg._filters.base import MixtureFilter, SmoothedMixtureFilter
from tissueseg._filters.parameters import COUNT, COUNTS, REAL, REALS, SWITCH, accessors

_ZHANG = (
    'Zhang, Brady and Smith, "Segmentation of Brain MR Images Through a Hidden Markov Random Field Model '
    'and the Expectation-Maximization Algorithm"'
)


class GaussianMixtureImageFilter(MixtureFilter):
    """A Gaussian mixture with full covariances, fitted by EM."""

    _method = "gmm"
    _filter = "GaussianMixture"
    _description = "a Gaussian mixture fitted by expectation-maximisation"

    SetInitialCovariances, GetInitialCovariances = accessors(
        "initial_covariances", REALS, "InitialCovariances", "the starting covariance matrices, class by class"
    )
    SetInitialWeights, GetInitialWeights = accessors(
        "initial_weights", REALS, "InitialWeights", "the starting share of each class"
    )


class _ShadedFilter(SmoothedMixtureFilter):
    SetEstimateBiasField, GetEstimateBiasField = accessors(
        "bias_field", SWITCH, "EstimateBiasField", "whether a bias field is fitted"
    )
    SetBiasFieldWidth, GetBiasFieldWidth = accessors(
        "bias_width", REAL, "BiasFieldWidth", "the full width at half maximum of the field's filter, in mm"
    )


class _MarkovFilter(_ShadedFilter):
    SetLogIntensities, GetLogIntensities = accessors(
        "log_intensities", SWITCH, "LogIntensities", "whether log intensities are fitted, as in the paper"
    )


class HMRFImageFilter(_MarkovFilter):
    """A Gaussian mixture with a hidden Markov random field and a bias field, fitted by partial ECM."""

    _method = "hmrf"
    _filter = "HMRF"
    _description = "a Gaussian mixture with a hidden Markov random field, fitted by partial multi-cycle ECM"
    _citation = _ZHANG

    SetNumberOfCycles, GetNumberOfCycles = accessors(
        "cycles", COUNT, "NumberOfCycles", "the updates of the classes for each update of the field"
    )


class HMRFICMImageFilter(_MarkovFilter):
    """The HMRF-EM of Zhang, Brady and Smith, with hard labels."""

    _method = "hmrf-icm"
    _filter = "HMRFICM"
    _description = "a hidden Markov random field fitted by EM with iterated conditional modes"
    _citation = _ZHANG


class BoxCoxMixtureImageFilter(MixtureFilter):
    """A mixture of skewed classes with capped weights. One channel."""

    _method = "box-cox"
    _filter = "BoxCoxMixture"
    _description = "a mixture of Box-Cox transformed Gaussians"
    _citation = 'Lee et al., "MR Image Segmentation Using a Power Transformation Approach"'

    SetWeightCaps, GetWeightCaps = accessors(
        "weight_caps", REALS, "WeightCaps", "the largest share of each class, in place of 0.10, 0.65, 0.50"
    )
    SetFixedShapes, GetFixedShapes = accessors(
        "fixed_shapes", REALS, "FixedShapes", "each class's power, from 0 to 5, in place of its estimate"
    )


class BoxCoxMRFImageFilter(BoxCoxMixtureImageFilter, SmoothedMixtureFilter):
    """The Box-Cox mixture under a Gibbs prior. One channel."""

    _method = "box-cox-mrf"
    _description = "a mixture of Box-Cox transformed Gaussians under a Gibbs prior"
    _presets: ClassVar[Mapping[str, Any]] = {"beta": 0.2}


class PartialVolumeImageFilter(SmoothedMixtureFilter):
    """Tissue fractions from pure and mixed classes under a Potts prior."""

    _method = "partial-volume"
    _filter = "PartialVolume"
    _description = "a mixture of pure and partial-volume classes under a Potts prior"
    _citation = 'Noe and Gee, "Partial Volume Segmentation of Cerebral MRI Scans with Mixture Model Clustering"'

    SetUseMixedClasses, GetUseMixedClasses = accessors(
        "mixed_classes", SWITCH, "UseMixedClasses", "whether there are classes of two tissues"
    )
    SetMixedPairs, GetMixedPairs = accessors(
        "mixed_pairs", COUNTS, "MixedPairs", "the pairs of labels that mix, in place of each label with the next"
    )
    SetInteractions, GetInteractions = accessors(
        "interactions", REALS, "Interactions", "the cost of a neighbour of the same, a related and another class"
    )
    SetIntegrationPoints, GetIntegrationPoints = accessors(
        "integration_points", COUNT, "IntegrationPoints", "the nodes of the integral over the mixing fraction"
    )
    SetEvenStart, GetEvenStart = accessors(
        "even_start", SWITCH, "EvenStart", "whether to start from wide, evenly spread classes, as in the paper"
    )


class AutoTissueImageFilter(_ShadedFilter):
    """The default: tissue fractions after denoising, with a bias field and local tissue means."""

    _method = "auto"
    _filter = "AutoTissue"
    _description = "a partial-volume model with noise-adaptive smoothing and locally varying tissue means"
    _citation = PartialVolumeImageFilter._citation

    SetDenoising, GetDenoising = accessors(
        "denoising", REAL, "Denoising", "the factor on the measured noise that sets the smoothing; 0 turns it off"
    )
    SetLocalMeans, GetLocalMeans = accessors(
        "local_means", SWITCH, "LocalMeans", "whether GM and WM may each vary slowly across the brain"
    )
