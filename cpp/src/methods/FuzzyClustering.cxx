#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "core/Finish.h"
#include "core/Iterate.h"
#include "core/Neighbourhood.h"
#include "core/Require.h"
#include "itkAdaptiveFuzzyCMeansImageFilter.h"
#include "itkGathGevaImageFilter.h"
#include "itkGustafsonKesselImageFilter.h"
#include "models/BiasCorrection.h"
#include "models/Start.h"

namespace itk::tissueseg {

namespace {

enum class Metric { Euclidean, GustafsonKessel, GathGevaFuzzy, GathGevaProbabilistic };

constexpr float kLogOfZero = -1e30F;
constexpr float kTiny = 1e-30F;
/** The starting stages settle the bias field, so they are never looser than this. */
constexpr double kStartTolerance = 1e-4;

/**
 * The alternating optimisation of He et al. Gath-Geva's distances, and their sums over neighbours, are held
 * as logarithms.
 */
class FuzzyFit {
 public:
  FuzzyFit(Scan& scan, const FuzzySettings& settings, bool exponentialContext)
      : m_Scan(scan),
        m_Simd(scan.simd),
        m_Settings(settings),
        m_ExponentialContext(exponentialContext),
        m_Count(scan.ClassCount()),
        m_Neighbourhood(scan, Neighbourhood::Order::Faces),
        m_Alpha(static_cast<float>(settings.Alpha) / std::max(m_Neighbourhood.TotalWeight(), 1.0F)),
        m_Beta(static_cast<float>(settings.Beta) / std::max(m_Neighbourhood.TotalWeight(), 1.0F)),
        m_Clusters(
            StartingMixture(scan, Histogram(scan, scan.channels[0]), settings.InitialMeans, scan.RankOfLabels())),
        m_Bias(scan, MakePolynomialField(scan, settings.BiasFieldOrder), BiasCorrection::Form::InverseGain),
        m_Memberships(scan.MakeFields(m_Count)),
        m_Weights(scan.MakeFields(m_Alpha > 0 || m_Beta > 0 || m_Bias.Enabled() ? m_Count : 0)),
        m_LastWeights(scan.MakeFields(m_Beta > 0 ? m_Count : 0)),
        m_Distances(scan.MakeFields(m_Alpha > 0 ? m_Count : 0)) {
    for (const float weight : m_Neighbourhood.Weights()) {
      m_LogNeighbourWeights.push_back(std::log(std::max(m_Alpha * weight, kTiny)));
    }
  }

  Segmentation Run(const std::vector<Metric>& stages) {
    Segmentation result;
    for (std::size_t stage = 0; stage < stages.size(); ++stage) {
      IterationSettings limits = m_Settings;
      limits.Tolerance = stage + 1 < stages.size() ? std::min(limits.Tolerance, kStartTolerance) : limits.Tolerance;
      Use(stages[stage]);
      m_Scan.execution.BeginStage(static_cast<float>(stage + 1) / static_cast<float>(stages.size()));
      result.converged = Iterate(m_Scan.execution, limits, [this] { return Alternate(); });
    }
    UpdateMemberships();
    result.maps["probabilities"] = std::move(m_Memberships);
    m_Clusters.Report(m_Scan, result);
    m_Bias.Report(result);
    return Finish(m_Scan, std::move(result), ClassOrder::ByIntensity);
  }

 private:
  [[nodiscard]] bool Exponential() const {
    return m_Metric == Metric::GathGevaFuzzy || m_Metric == Metric::GathGevaProbabilistic;
  }

  [[nodiscard]] bool SumsExponentials() const { return Exponential() && m_ExponentialContext; }

  void Use(Metric metric) {
    m_Metric = metric;
    for (std::size_t k = 0; SumsExponentials() && k < m_Distances.size(); ++k) {
      std::fill_n(m_Distances[k].Data(), m_Scan.layout->SlotCount(), kLogOfZero);
    }
    UpdateNorms();
  }

  /** Gives each centre the Gaussian whose precision is its norm matrix. */
  void UpdateNorms() {
    m_Norms.clear();
    for (const Gaussian& cluster : m_Clusters.classes) {
      Numbers shape = cluster.Covariance();
      const double volume = std::exp(cluster.LogDeterminant() / static_cast<double>(m_Scan.ChannelCount()));
      for (double& entry : shape) {
        entry /= Exponential() ? 1 : volume;
      }
      m_Norms.push_back(m_Metric == Metric::Euclidean ? Gaussian::Spherical(cluster.Mean(), 1)
                                                      : Gaussian(cluster.Mean(), shape));
    }
  }

  Step Alternate() {
    const Mixture before = m_Clusters;
    const Numbers sums = UpdateMemberships();
    m_Clusters.Update(m_Scan, sums.data());
    if (m_Alpha > 0) {
      MoveCentresByContext();
    }
    UpdateNorms();
    m_Bias.Update(m_Norms, [this](const Row& row, Scratch& scratch) { return ContextWeights(row, scratch); });

    double moved = 0;
    for (std::size_t k = 0; k < m_Count; ++k) {
      for (std::size_t c = 0; c < m_Scan.ChannelCount(); ++c) {
        moved += std::pow(m_Clusters.classes[k].Mean()[c] - before.classes[k].Mean()[c], 2);
      }
    }
    return {sums.back() / m_Scan.voxelCount, std::sqrt(moved)};
  }

  void Distances(Lines out, const Row& row, Scratch& scratch) const {
    const ConstLines x = scratch.At(m_Scan.channels, row);
    for (std::size_t k = 0; k < m_Count; ++k) {
      const double offset = 0.5 * m_Norms[k].LogDeterminant() - LogWeight(m_Clusters.weights[k]);
      m_Norms[k].Distance(m_Simd, out[k], x, Exponential() ? 0.5 : 1, Exponential() ? offset : 0, row.length);
    }
  }

  void StoreDistances() {
    m_Scan.Sweep([this](const Row& row, Scratch& scratch) {
      const Lines distances = scratch.At(m_Distances, row);
      float* nothing = scratch.Line();
      m_Simd.Fill(nothing, SumsExponentials() ? kLogOfZero : 0, row.length);
      Distances(distances, row, scratch);
      for (std::size_t k = 0; k < m_Count; ++k) {
        m_Simd.Select(distances[k], m_Scan.Inside(row), distances[k], nothing, row.length);
      }
    });
  }

  /** A voxel's distance plus alpha times its neighbours'. */
  Lines IntensityCosts(const Row& row, Scratch& scratch) const {
    const Lines costs = scratch.SeveralLines(m_Count);
    if (m_Distances.empty()) {
      Distances(costs, row, scratch);
    }
    for (std::size_t k = 0; k < m_Distances.size(); ++k) {
      if (SumsExponentials()) {
        Neighbourhood::Shifted lines = m_Neighbourhood.Around(m_Distances[k], row);
        std::array<float, 7> offsets{};
        std::copy(m_LogNeighbourWeights.begin(), m_LogNeighbourWeights.end(), offsets.begin());
        lines[m_LogNeighbourWeights.size()] = m_Distances[k].At(row);
        m_Simd.LogSumExp(costs[k], lines.data(), offsets.data(), m_LogNeighbourWeights.size() + 1, row.length);
      } else {
        m_Neighbourhood.Sum(costs[k], m_Distances[k], row);
        m_Simd.Affine(costs[k], costs[k], m_Alpha, 0, row.length);
        m_Simd.AddScaled(costs[k], m_Distances[k].At(row), 1, row.length);
      }
    }
    return costs;
  }

  /** Beta times the neighbours' weight in all the other clusters. */
  Lines MembershipCosts(const Fields& weights, const Row& row, Scratch& scratch) const {
    const Lines support = scratch.SeveralLines(m_Count);
    const Lines costs = scratch.SeveralLines(m_Count);
    for (std::size_t k = 0; k < m_Count; ++k) {
      m_Neighbourhood.Sum(support[k], weights[k], row);
    }
    for (std::size_t k = 0; k < m_Count; ++k) {
      std::array<float, 8> others{};
      others.fill(m_Beta);
      others[k] = 0;
      m_Simd.Combine(costs[k], support, others.data(), m_Count, 0, row.length);
    }
    return costs;
  }

  Lines TotalCosts(ConstLines intensityCosts, const Row& row, Scratch& scratch) const {
    const Lines costs = MembershipCosts(m_LastWeights, row, scratch);
    for (std::size_t k = 0; k < m_Count; ++k) {
      if (Exponential()) {
        m_Simd.Log(costs[k], costs[k], kTiny, row.length);
        const std::array<const float*, 2> parts{costs[k], intensityCosts[k]};
        m_Simd.LogSumExp(costs[k], parts.data(), std::array<float, 2>{}.data(), 2, row.length);
      } else {
        m_Simd.AddScaled(costs[k], intensityCosts[k], 1, row.length);
      }
    }
    return costs;
  }

  /** Equation 15: shares in proportion to cost^(-1 / (p - 1)). */
  void Shares(Lines out, ConstLines costs, const Row& row, double* logNormaliser) const {
    const double fuzzifier = m_Metric == Metric::GathGevaProbabilistic ? 2 : m_Settings.Fuzzifier;
    if (!Exponential() && fuzzifier == 2) {
      m_Simd.InverseShares(out, costs, m_Count, m_Scan.Inside(row), row.length);
      return;
    }
    for (std::size_t k = 0; k < m_Count; ++k) {
      if (!Exponential()) {
        m_Simd.Log(out[k], costs[k], kTiny, row.length);
      }
      m_Simd.Affine(out[k], Exponential() ? costs[k] : out[k], static_cast<float>(-1 / (fuzzifier - 1)), 0, row.length);
    }
    m_Simd.Softmax(out, out, m_Count, m_Scan.Inside(row), logNormaliser, row.length);
  }

  void Raise(float* weight, const float* membership, const Row& row) const {
    if (m_Metric == Metric::GathGevaProbabilistic) {
      m_Simd.Affine(weight, membership, 1, 0, row.length);
    } else if (m_Settings.Fuzzifier == 2) {
      m_Simd.Multiply(weight, membership, membership, row.length);
    } else {
      m_Simd.Log(weight, membership, kTiny, row.length);
      m_Simd.Affine(weight, weight, static_cast<float>(m_Settings.Fuzzifier), 0, row.length);
      m_Simd.Exp(weight, weight, row.length);
      m_Simd.Multiply(weight, weight, m_Scan.Inside(row), row.length);
    }
  }

  /** With beta, one colour of the checkerboard at a time, which is what makes the objective fall. */
  Numbers UpdateColour(std::size_t colour) {
    const std::size_t objectiveAt = m_Clusters.MomentCount();
    return m_Scan.Sum(objectiveAt + 1, [&](const Row& row, Scratch& scratch, double* sums) {
      const Lines memberships = scratch.At(m_Memberships, row);
      const Lines weights = m_Weights.empty() ? scratch.SeveralLines(m_Count) : scratch.At(m_Weights, row);
      const Lines costs = IntensityCosts(row, scratch);
      const Lines fresh = m_Beta > 0 ? scratch.SeveralLines(m_Count) : memberships;
      Shares(fresh, m_Beta > 0 ? TotalCosts(costs, row, scratch) : costs, row,
             Exponential() ? sums + objectiveAt : nullptr);
      for (std::size_t k = 0; k < m_Count; ++k) {
        if (m_Beta > 0) {
          m_Simd.Select(memberships[k], m_Scan.Checkerboard(row, colour), fresh[k], memberships[k], row.length);
        }
        Raise(weights[k], memberships[k], row);
        sums[objectiveAt] += Exponential() ? 0 : m_Simd.Dot(weights[k], costs[k], row.length);
      }
      m_Clusters.Accumulate(m_Simd, sums, weights, scratch.At(m_Scan.channels, row), row.length);
    });
  }

  /** Returns the clusters' moments, then the objective; for Gath-Geva, the log likelihood. */
  Numbers UpdateMemberships() {
    if (m_Alpha > 0) {
      StoreDistances();
    }
    if (m_Beta == 0) {
      return UpdateColour(0);
    }
    Numbers totals;
    for (std::size_t colour = 0; colour < 2; ++colour) {
      std::swap(m_Weights, m_LastWeights);
      totals = UpdateColour(colour);
    }
    if (!Exponential()) {
      // Each pair of neighbours stands in the sum twice.
      totals.back() += 0.5 * m_Scan.Sum(1, [this](const Row& row, Scratch& scratch, double* sums) {
        const Lines costs = MembershipCosts(m_Weights, row, scratch);
        for (std::size_t k = 0; k < m_Count; ++k) {
          sums[0] += m_Simd.Dot(m_Weights[k].At(row), costs[k], row.length);
        }
      })[0];
    }
    return totals;
  }

  /** The weight of a voxel's distance in the objective: its own, and what its neighbours lend it. */
  ConstLines ContextWeights(const Row& row, Scratch& scratch) const {
    if (m_Alpha == 0) {
      return scratch.At(m_Weights, row);
    }
    const Lines weights = scratch.SeveralLines(m_Count);
    for (std::size_t k = 0; k < m_Count; ++k) {
      m_Neighbourhood.Sum(weights[k], m_Weights[k], row);
      m_Simd.Multiply(weights[k], weights[k], m_Scan.Inside(row), row.length);
      m_Simd.Affine(weights[k], weights[k], m_Alpha, 0, row.length);
      m_Simd.AddScaled(weights[k], m_Weights[k].At(row), 1, row.length);
    }
    return weights;
  }

  /** Equation 18 for the centres; the covariances of equation 11 follow them. */
  void MoveCentresByContext() {
    Mixture context = m_Clusters;
    const Numbers moments = m_Scan.Sum(context.MomentCount(), [&](const Row& row, Scratch& scratch, double* sums) {
      context.Accumulate(m_Simd, sums, ContextWeights(row, scratch), scratch.At(m_Scan.channels, row), row.length);
    });
    context.Update(m_Scan, moments.data());
    const std::size_t channels = m_Scan.ChannelCount();
    for (std::size_t k = 0; k < m_Count; ++k) {
      const Numbers& centre = context.classes[k].Mean();
      const Numbers& mean = m_Clusters.classes[k].Mean();
      Numbers covariance = m_Clusters.classes[k].Covariance();
      for (std::size_t i = 0; i < covariance.size(); ++i) {
        covariance[i] += (mean[i / channels] - centre[i / channels]) * (mean[i % channels] - centre[i % channels]);
      }
      m_Clusters.classes[k] = Gaussian(centre, covariance);
    }
  }

  Scan& m_Scan;
  const Kernels& m_Simd;
  const FuzzySettings& m_Settings;
  bool m_ExponentialContext;
  std::size_t m_Count;
  Neighbourhood m_Neighbourhood;
  /** Per unit of neighbour weight. */
  float m_Alpha;
  float m_Beta;
  std::vector<float> m_LogNeighbourWeights;
  Metric m_Metric{Metric::Euclidean};
  Mixture m_Clusters;
  std::vector<Gaussian> m_Norms;
  BiasCorrection m_Bias;
  Fields m_Memberships;
  /** The memberships to the power p. */
  Fields m_Weights;
  Fields m_LastWeights;
  Fields m_Distances;
};

Segmentation Cluster(const Problem& problem, const FuzzySettings& settings, const std::vector<Metric>& stages,
                     bool exponentialContext = false) {
  RequireRange("the fuzzifier", settings.Fuzzifier, 1.01, 10);
  RequireRange("alpha", settings.Alpha, 0, 100);
  RequireRange("beta", settings.Beta, 0, 100);
  Scan scan(problem);
  if (settings.LogIntensities) {
    scan.TakeLogarithms();
  }
  return FuzzyFit(scan, settings, exponentialContext).Run(stages);
}

}  // namespace

Segmentation Segment(const Problem& problem, const AdaptiveFuzzyCMeansSettings& settings) {
  return Cluster(problem, settings, {Metric::Euclidean});
}

Segmentation Segment(const Problem& problem, const GustafsonKesselSettings& settings) {
  return Cluster(problem, settings, {Metric::Euclidean, Metric::GustafsonKessel});
}

Segmentation Segment(const Problem& problem, const GathGevaSettings& settings) {
  std::vector<Metric> stages{Metric::Euclidean};
  if (settings.StartFromGustafsonKessel) {
    stages.push_back(Metric::GustafsonKessel);
  }
  stages.push_back(settings.Probabilistic ? Metric::GathGevaProbabilistic : Metric::GathGevaFuzzy);
  return Cluster(problem, settings, stages, settings.ExponentialContext);
}

}  // namespace itk::tissueseg
