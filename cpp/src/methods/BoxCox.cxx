#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "fitting/Finish.h"
#include "fitting/Iterate.h"
#include "models/BoxCoxClass.h"
#include "models/Posterior.h"
#include "models/Start.h"
#include "support/Require.h"
#include "tissueseg/Methods.h"

namespace itk::tissueseg {

namespace {

// The paper's constants, for CSF, GM and WM.
const std::vector<double> kPaperCaps{0.10, 0.65, 0.50};
const std::vector<double> kPaperWeights{0.05, 0.50, 0.45};
const std::vector<double> kPaperShapes{1, 2, 2};

double Total(const std::vector<double>& values) { return std::accumulate(values.begin(), values.end(), 0.0); }

/** Shares out the masses under the caps. Capping one class can push another over, so it repeats. */
std::vector<double> CapWeights(const std::vector<double>& masses, const std::vector<double>& caps) {
  std::vector<double> weights(masses.size());
  std::vector<bool> capped(masses.size());
  for (bool again = true; again;) {
    double freeShare = 1;
    double freeMass = 0;
    for (std::size_t k = 0; k < masses.size(); ++k) {
      if (capped[k]) {
        freeShare -= caps[k];
      } else {
        freeMass += masses[k];
      }
    }
    again = false;
    for (std::size_t k = 0; k < masses.size(); ++k) {
      weights[k] = capped[k] ? caps[k] : freeShare * masses[k] / std::max(freeMass, 1e-300);
      if (weights[k] > caps[k]) {
        capped[k] = true;
        again = true;
      }
    }
  }
  return weights;
}

/** The M-step works on each class's own histogram, whether the E-step ran on bins or on voxels. */
class BoxCoxFit {
 public:
  BoxCoxFit(Scan& scan, const BoxCoxSettings& settings)
      : m_Scan(scan),
        m_Settings(settings),
        m_Priors(scan, settings.PriorWeight),
        m_Histogram(scan, scan.channels[0]),
        m_Posterior(scan, m_Priors, settings.Beta),
        m_Classes(scan.ClassCount()),
        m_Caps(settings.WeightCaps) {
    RequireList("the list of weight caps", m_Caps, m_Classes.size(), 0.001, 1);
    RequireList("the list of fixed shapes", settings.FixedShapes, m_Classes.size(), 0, BoxCoxClass::kLargestShape);
    if (m_Caps.empty()) {
      m_Caps = m_Classes.size() == 3 ? kPaperCaps : std::vector<double>(m_Classes.size(), 1);
    }
    Require(Total(m_Caps) >= 1 - 1e-9, "the weight caps sum to ", Total(m_Caps), "; raise them to sum to at least 1");
    for (const double value : m_Histogram.values) {
      m_LogValues.push_back(std::log(value));
    }
    Start();
  }

  Segmentation Run() {
    const bool onVoxels = m_Settings.Beta > 0 || !m_Priors.Empty();
    Segmentation result;
    double previous = std::numeric_limits<double>::infinity();
    result.converged = Iterate(m_Scan.execution, m_Settings, [&] {
      const auto [histograms, evidence] = onVoxels ? ExpectOnVoxels() : ExpectOnBins();
      Maximise(histograms, m_Settings.FixedShapes.empty() ? Shapes::Estimated : Shapes::Held);
      return ObjectiveStep(evidence, previous);
    });
    m_Posterior.Update(Likelihood());
    result.probabilities = std::move(m_Posterior.probabilities);
    Report(result);
    return Finish(m_Scan, std::move(result), m_Priors.Order());
  }

 private:
  enum class Shapes { Estimated, Held };

  [[nodiscard]] std::size_t Bins() const { return m_LogValues.size(); }

  void Start() {
    const bool fromPaper = m_Classes.size() == 3 && m_Settings.InitialMeans.empty();
    for (std::size_t k = 0; k < m_Classes.size(); ++k) {
      const double usual = fromPaper ? kPaperShapes[k] : 1;
      m_Classes[k].shape = m_Settings.FixedShapes.empty() ? usual : m_Settings.FixedShapes[k];
    }
    m_Histogram.RequireLevels(m_Classes.size());
    const std::vector<std::size_t>& ranks = m_Priors.RankOfLabels();
    if (fromPaper) {
      Maximise(SplitByShares(kPaperWeights, ranks), Shapes::Held);
      return;
    }
    const Mixture mixture = StartingMixture(m_Scan, m_Histogram, m_Settings.InitialMeans, ranks);
    const auto centre = [&mixture](std::size_t k) { return mixture.classes[k].Mean()[0]; };
    std::vector<std::size_t> fittedRanks(m_Classes.size());
    for (std::size_t k = 0; k < m_Classes.size(); ++k) {
      for (std::size_t other = 0; other < m_Classes.size(); ++other) {
        fittedRanks[k] += centre(other) < centre(k) ? 1 : 0;
      }
    }
    Maximise(SplitByShares(mixture.weights, fittedRanks), Shapes::Held);
    if (m_Settings.InitialMeans.empty()) {
      return;
    }
    for (std::size_t k = 0; k < m_Classes.size(); ++k) {
      m_Classes[k].mean = m_Classes[k].Transform(std::log(std::max(centre(k), m_Histogram.values.front())));
    }
  }

  /** Deals the sorted voxels out to the classes, from the darkest class to the brightest. */
  [[nodiscard]] std::vector<double> SplitByShares(const std::vector<double>& shares,
                                                  const std::vector<std::size_t>& ranks) const {
    std::vector<double> histograms(m_Classes.size() * Bins());
    for (std::size_t k = 0; k < m_Classes.size(); ++k) {
      double begin = 0;
      for (std::size_t other = 0; other < m_Classes.size(); ++other) {
        begin += ranks[other] < ranks[k] ? shares[other] * m_Scan.voxelCount : 0;
      }
      const double end = begin + shares[k] * m_Scan.voxelCount;
      double below = 0;
      for (std::size_t bin = 0; bin < Bins(); ++bin) {
        histograms[k * Bins() + bin] =
            std::max(0.0, std::min(end, below + m_Histogram.counts[bin]) - std::max(begin, below));
        below += m_Histogram.counts[bin];
      }
    }
    return histograms;
  }

  [[nodiscard]] Posterior::Expectation ExpectOnBins() const {
    Posterior::Expectation expectation{std::vector<double>(m_Classes.size() * Bins()), 0};
    std::vector<double> posteriors(m_Classes.size());
    for (std::size_t bin = 0; bin < Bins(); ++bin) {
      for (std::size_t k = 0; k < m_Classes.size(); ++k) {
        posteriors[k] = LogWeight(m_Weights[k]) + m_Classes[k].LogDensity(m_LogValues[bin]);
      }
      expectation.evidence += Softmax(posteriors) * m_Histogram.counts[bin] / m_Scan.voxelCount;
      for (std::size_t k = 0; k < m_Classes.size(); ++k) {
        expectation.sums[k * Bins() + bin] = posteriors[k] * m_Histogram.counts[bin];
      }
    }
    return expectation;
  }

  /**
   * A Gibbs prior takes the place of the weights. Beside it they would count twice, and a small class would shrink
   * until it is empty. Only what a cap took from a class, or gave it, remains.
   */
  [[nodiscard]] double LogPrior(std::size_t k) const {
    return LogWeight(m_Weights[k]) - (m_Settings.Beta > 0 ? LogWeight(m_UncappedWeights[k]) : 0);
  }

  [[nodiscard]] Posterior::Likelihood Likelihood() const {
    return [this](const Row& row, Scratch& scratch, Lines scores) {
      float* logValues = scratch.Line();
      m_Scan.simd.Log(logValues, m_Scan.channels[0].At(row), std::numeric_limits<float>::min(), row.length);
      for (std::size_t k = 0; k < m_Classes.size(); ++k) {
        m_Classes[k].LogDensity(m_Scan.simd, scores[k], logValues, LogPrior(k), row.length);
      }
    };
  }

  Posterior::Expectation ExpectOnVoxels() {
    const auto accumulate = [&](const Row& row, Scratch&, ConstLines posteriors, double* sums) {
      for (std::size_t k = 0; k < m_Classes.size(); ++k) {
        m_Histogram.Accumulate(sums + k * Bins(), m_Scan.channels[0].At(row), posteriors[k], row.length);
      }
    };
    return m_Posterior.Update(Likelihood(), m_Classes.size() * Bins(), accumulate);
  }

  void Maximise(const std::vector<double>& histograms, Shapes shapes) {
    std::vector<double> masses;
    m_Centres.resize(m_Classes.size());
    for (std::size_t k = 0; k < m_Classes.size(); ++k) {
      const double* weights = histograms.data() + k * Bins();
      masses.push_back(std::accumulate(weights, weights + Bins(), 0.0));
      if (masses[k] > 1e-3) {
        const double varianceFloor = m_Scan.normalisations[0].varianceFloor;
        if (shapes == Shapes::Estimated) {
          m_Classes[k].FitProfile(m_LogValues, weights, varianceFloor);
        } else {
          m_Classes[k].FitMoments(m_LogValues, weights, varianceFloor);
        }
        m_Centres[k] = std::inner_product(weights, weights + Bins(), m_Histogram.values.begin(), 0.0) / masses[k];
      }
    }
    m_Weights = CapWeights(masses, m_Caps);
    m_UncappedWeights = CapWeights(masses, std::vector<double>(masses.size(), 1));
  }

  void Report(Segmentation& result) {
    const std::size_t count = m_Classes.size();
    Model& model = result.model;
    model.means.shape = {count, 1};
    model.weights = {{count}, m_Weights};
    for (Table* table : {&model.shapes, &model.transformedMeans, &model.transformedVariances, &model.capsBinding}) {
      table->shape = {count};
    }
    for (std::size_t k = 0; k < count; ++k) {
      const bool binds = m_Caps[k] < 1 && m_Weights[k] >= m_Caps[k];
      model.means.values.push_back(m_Scan.ToIntensity(m_Centres[k], 0));
      model.shapes.values.push_back(m_Classes[k].shape);
      model.transformedMeans.values.push_back(m_Classes[k].mean);
      model.transformedVariances.values.push_back(m_Classes[k].variance);
      model.capsBinding.values.push_back(binds ? 1 : 0);
      if (binds) {
        m_Scan.warnings.push_back(
            Sentence("the weight of class ", k + 1, " is held at its cap of ", m_Caps[k],
                     ", which shrinks its volume; raise the weight caps if this brain has more of it"));
      }
    }
  }

  Scan& m_Scan;
  const BoxCoxSettings& m_Settings;
  Priors m_Priors;
  Histogram m_Histogram;
  Posterior m_Posterior;
  std::vector<BoxCoxClass> m_Classes;
  std::vector<double> m_Caps;
  std::vector<double> m_LogValues;
  std::vector<double> m_Weights;
  std::vector<double> m_UncappedWeights;
  std::vector<double> m_Centres;
};

}  // namespace

Segmentation Segment(const Problem& problem, const BoxCoxSettings& settings) {
  // The features stay near 1, so no power of them overflows.
  Scan scan(problem);
  scan.RequireOneChannel("the Box-Cox mixture");
  scan.MakePositive();
  return BoxCoxFit(scan, settings).Run();
}

}  // namespace itk::tissueseg
