#include <numeric>

#include "fitting/Finish.h"
#include "models/IndependentMixture.h"
#include "models/Start.h"
#include "support/Require.h"
#include "tissueseg/Methods.h"

namespace itk::tissueseg {

namespace {

void ApplyInitialValues(const Scan& scan, const GaussianMixtureSettings& settings, Mixture& mixture) {
  const std::size_t channels = scan.ChannelCount();
  const std::vector<double>& covariances = settings.InitialCovariances;
  const std::vector<double>& weights = settings.InitialWeights;
  RequireList("the list of initial covariances", covariances, scan.ClassCount() * channels * channels, -1e76, 1e76);
  RequireList("the list of initial weights", weights, scan.ClassCount(), 1e-9, 1);
  for (std::size_t k = 0; k < scan.ClassCount(); ++k) {
    if (!weights.empty()) {
      mixture.weights[k] = weights[k] / std::accumulate(weights.begin(), weights.end(), 0.0);
    }
    if (!covariances.empty()) {
      std::vector<double> covariance(channels * channels);
      for (std::size_t i = 0; i < covariance.size(); ++i) {
        covariance[i] = covariances[k * covariance.size() + i] / scan.normalisations[i / channels].scale /
                        scan.normalisations[i % channels].scale;
      }
      mixture.classes[k] = Gaussian(mixture.classes[k].Mean(), covariance);
    }
  }
}

}  // namespace

Segmentation Segment(const Problem& problem, const GaussianMixtureSettings& settings) {
  Scan scan(problem);
  const Priors priors(scan, settings.PriorWeight);
  const Histogram histogram(scan, scan.channels[0]);
  Mixture mixture = StartingMixture(scan, histogram, settings.InitialMeans, priors.RankOfLabels());
  ApplyInitialValues(scan, settings, mixture);

  Segmentation result;
  result.converged = FitIndependentMixture(scan, histogram, priors, settings, Reporting::Events, mixture);
  Posterior posterior(scan, priors);
  posterior.Update(mixture, ClassWeights::Fitted);
  result.probabilities = std::move(posterior.probabilities);
  mixture.Report(scan, result);
  return Finish(scan, std::move(result), priors.Order());
}

}  // namespace itk::tissueseg
