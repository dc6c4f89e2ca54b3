#include <algorithm>

#include "fitting/Finish.h"
#include "models/BiasCorrection.h"
#include "models/IndependentMixture.h"
#include "models/Start.h"
#include "support/Require.h"
#include "tissueseg/Methods.h"

namespace itk::tissueseg {

namespace {

/** Loose on purpose: the independent mixture's optimum is a worse start than the way towards it. */
const IterationSettings kIndependentStart(100, 1e-3);

Segmentation FitMarkovModel(const Problem& problem, const MarkovSettings& settings, Posterior::Coupling coupling,
                            unsigned int cycles) {
  Scan scan(problem);
  if (settings.LogIntensities) {
    scan.TakeLogarithms();
  }
  const bool fractional = coupling == Posterior::Coupling::Fractional;
  const Priors priors(scan, settings.PriorWeight);
  const Histogram histogram(scan, scan.channels[0]);
  Mixture mixture = StartingMixture(scan, histogram, settings.InitialMeans, priors.RankOfLabels());
  if (fractional) {
    FitIndependentMixture(scan, histogram, priors, kIndependentStart, Reporting::Silent, mixture);
  }
  BiasCorrection bias(scan, settings.EstimateBiasField ? MakeLowPassField(scan, {settings.BiasFieldWidth}) : nullptr,
                      BiasCorrection::Form::Gain);
  Posterior posterior(scan, priors, settings.Beta,
                      fractional ? Neighbourhood::Order::Corners : Neighbourhood::Order::Faces, coupling);
  posterior.Update(mixture, ClassWeights::Fitted);

  // The random field takes the place of the class weights.
  const ClassWeights weights = settings.Beta == 0 ? ClassWeights::Fitted : ClassWeights::Ignored;
  Segmentation result;
  result.converged = Iterate(scan.execution, settings, [&] {
    if (bias.Enabled() && fractional) {
      posterior.Update(mixture, weights);
    }
    bias.Update(mixture.classes,
                [&](const Row& row, Scratch& scratch) { return scratch.At(posterior.probabilities, row); });
    Step step{0, 0};
    for (unsigned int cycle = 0; cycle < cycles; ++cycle) {
      const auto [sums, evidence] = posterior.UpdateWithMoments(mixture, weights);
      step = {evidence, std::max(step.change, mixture.Update(scan, sums.data()))};
    }
    return step;
  });

  posterior.Update(mixture, weights);
  result.probabilities = std::move(posterior.probabilities);
  mixture.Report(scan, result);
  bias.Report(result);
  return Finish(scan, std::move(result), priors.Order());
}

}  // namespace

Segmentation Segment(const Problem& problem, const HMRFSettings& settings) {
  RequireRange("the number of cycles", settings.NumberOfCycles, 1, 100);
  return FitMarkovModel(problem, settings, Posterior::Coupling::Fractional, settings.NumberOfCycles);
}

Segmentation Segment(const Problem& problem, const HMRFICMSettings& settings) {
  return FitMarkovModel(problem, settings, Posterior::Coupling::HardLabels, 1);
}

}  // namespace itk::tissueseg
