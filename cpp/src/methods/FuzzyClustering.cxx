#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <memory>

#include "fitting/Finish.h"
#include "fitting/Iterate.h"
#include "fuzzy/Metrics.h"
#include "models/BiasCorrection.h"
#include "models/Start.h"
#include "support/Require.h"
#include "tissueseg/Methods.h"
#include "voxels/Neighbourhood.h"

namespace itk::tissueseg {

namespace {

/** The starting stages settle the bias field, so they are never looser than this. */
constexpr double kStartTolerance = 1e-4;

/** One metric after the other, each starting from the clusters of the last. */
using Stages = std::vector<std::unique_ptr<Metric>>;

/** The alternating optimisation of He et al. */
class FuzzyFit {
 public:
  FuzzyFit(Scan& scan, const FuzzySettings& settings)
      : m_Scan(scan),
        m_Simd(scan.simd),
        m_Settings(settings),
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
        m_Distances(scan.MakeFields(m_Alpha > 0 ? m_Count : 0)) {}

  [[nodiscard]] FuzzyContext Context() const { return {m_Scan, m_Neighbourhood, m_Settings.Fuzzifier, m_Alpha}; }

  Segmentation Run(const Stages& stages) {
    Segmentation result;
    for (std::size_t stage = 0; stage < stages.size(); ++stage) {
      IterationSettings limits = m_Settings;
      limits.Tolerance = stage + 1 < stages.size() ? std::min(limits.Tolerance, kStartTolerance) : limits.Tolerance;
      Use(*stages[stage]);
      m_Scan.execution.BeginStage(static_cast<float>(stage + 1) / static_cast<float>(stages.size()));
      result.converged = Iterate(m_Scan.execution, limits, [this] { return Alternate(); });
    }
    UpdateMemberships();
    result.probabilities = std::move(m_Memberships);
    m_Clusters.Report(m_Scan, result);
    m_Bias.Report(result);
    return Finish(m_Scan, std::move(result), ClassOrder::ByIntensity);
  }

 private:
  void Use(const Metric& metric) {
    m_Metric = &metric;
    if (metric.NoDistance() != 0) {
      // The margins around the rows, which no sweep writes.
      for (Field& distances : m_Distances) {
        std::fill_n(distances.Data(), m_Scan.layout->SlotCount(), metric.NoDistance());
      }
    }
    UpdateNorms();
  }

  void UpdateNorms() {
    m_Norms.clear();
    for (const Gaussian& cluster : m_Clusters.classes) {
      m_Norms.push_back(m_Metric->Norm(cluster));
    }
  }

  Step Alternate() {
    const Mixture before = m_Clusters;
    const std::vector<double> sums = UpdateMemberships();
    m_Clusters.Update(m_Scan, sums.data());
    if (m_Metric->HoldsClusterWeights()) {
      m_Clusters.weights = before.weights;
    }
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
      m_Metric->Distance(out[k], m_Norms[k], m_Clusters.weights[k], x, row);
    }
  }

  void StoreDistances() {
    m_Scan.Sweep([this](const Row& row, Scratch& scratch) {
      const Lines distances = scratch.At(m_Distances, row);
      float* nothing = scratch.Line();
      m_Simd.Fill(nothing, m_Metric->NoDistance(), row.length);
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
      m_Metric->DistanceWithNeighbours(costs[k], m_Distances[k], row);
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
      m_Metric->AddCost(costs[k], intensityCosts[k], row);
    }
    return costs;
  }

  /** With beta, one colour of the checkerboard at a time, which is what makes the objective fall. */
  std::vector<double> UpdateColour(std::size_t colour) {
    const std::size_t objectiveAt = m_Clusters.MomentCount();
    return m_Scan.Sum(objectiveAt + 1, [&](const Row& row, Scratch& scratch, double* sums) {
      const Lines memberships = scratch.At(m_Memberships, row);
      const Lines weights = m_Weights.empty() ? scratch.SeveralLines(m_Count) : scratch.At(m_Weights, row);
      const Lines costs = IntensityCosts(row, scratch);
      const Lines fresh = m_Beta > 0 ? scratch.SeveralLines(m_Count) : memberships;
      m_Metric->Memberships(fresh, m_Beta > 0 ? TotalCosts(costs, row, scratch) : costs, row, sums[objectiveAt]);
      for (std::size_t k = 0; k < m_Count; ++k) {
        if (m_Beta > 0) {
          m_Simd.Select(memberships[k], m_Scan.Checkerboard(row, colour), fresh[k], memberships[k], row.length);
        }
        m_Metric->Weight(weights[k], memberships[k], row);
        if (m_Metric->SumsCosts()) {
          sums[objectiveAt] += m_Simd.Dot(weights[k], costs[k], row.length);
        }
      }
      m_Clusters.Accumulate(m_Simd, sums, weights, scratch.At(m_Scan.channels, row), row.length);
    });
  }

  /** Returns the clusters' moments, then the objective; for Gath-Geva, the log likelihood. */
  std::vector<double> UpdateMemberships() {
    if (m_Alpha > 0) {
      StoreDistances();
    }
    if (m_Beta == 0) {
      return UpdateColour(0);
    }
    std::vector<double> totals;
    for (std::size_t colour = 0; colour < 2; ++colour) {
      std::swap(m_Weights, m_LastWeights);
      totals = UpdateColour(colour);
    }
    if (m_Metric->SumsCosts()) {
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
    const std::vector<double> moments =
        m_Scan.Sum(context.MomentCount(), [&](const Row& row, Scratch& scratch, double* sums) {
          context.Accumulate(m_Simd, sums, ContextWeights(row, scratch), scratch.At(m_Scan.channels, row), row.length);
        });
    context.Update(m_Scan, moments.data());
    const std::size_t channels = m_Scan.ChannelCount();
    for (std::size_t k = 0; k < m_Count; ++k) {
      const std::vector<double>& centre = context.classes[k].Mean();
      const std::vector<double>& mean = m_Clusters.classes[k].Mean();
      std::vector<double> covariance = m_Clusters.classes[k].Covariance();
      for (std::size_t i = 0; i < covariance.size(); ++i) {
        covariance[i] += (mean[i / channels] - centre[i / channels]) * (mean[i % channels] - centre[i % channels]);
      }
      m_Clusters.classes[k] = Gaussian(centre, covariance);
    }
  }

  Scan& m_Scan;
  const Kernels& m_Simd;
  const FuzzySettings& m_Settings;
  std::size_t m_Count;
  Neighbourhood m_Neighbourhood;
  /** Per unit of neighbour weight. */
  float m_Alpha;
  float m_Beta;
  const Metric* m_Metric{nullptr};
  Mixture m_Clusters;
  std::vector<Gaussian> m_Norms;
  BiasCorrection m_Bias;
  Fields m_Memberships;
  /** The memberships to the power p. */
  Fields m_Weights;
  Fields m_LastWeights;
  Fields m_Distances;
};

Scan ScanFor(const Problem& problem, const FuzzySettings& settings) {
  RequireRange("the fuzzifier", settings.Fuzzifier, 1.01, 10);
  RequireRange("alpha", settings.Alpha, 0, 100);
  RequireRange("beta", settings.Beta, 0, 100);
  Scan scan(problem);
  if (settings.LogIntensities) {
    scan.TakeLogarithms();
  }
  return scan;
}

/** Every method starts with AFCM. `addStages` appends its further metrics. */
Segmentation Cluster(const Problem& problem, const FuzzySettings& settings,
                     const std::function<void(const FuzzyContext&, Stages&)>& addStages) {
  Scan scan = ScanFor(problem, settings);
  FuzzyFit fit(scan, settings);
  Stages stages;
  stages.push_back(std::make_unique<Metric>(fit.Context()));
  addStages(fit.Context(), stages);
  return fit.Run(stages);
}

}  // namespace

Segmentation Segment(const Problem& problem, const AdaptiveFuzzyCMeansSettings& settings) {
  return Cluster(problem, settings, [](const FuzzyContext&, Stages&) {});
}

Segmentation Segment(const Problem& problem, const GustafsonKesselSettings& settings) {
  return Cluster(problem, settings, [](const FuzzyContext& context, Stages& stages) {
    stages.push_back(std::make_unique<GustafsonKesselMetric>(context));
  });
}

Segmentation Segment(const Problem& problem, const GathGevaSettings& settings) {
  using Neighbours = GathGevaMetric::Neighbours;
  const Neighbours neighbours = settings.ExponentialContext ? Neighbours::Distances : Neighbours::LogDistances;
  using Weights = GathGevaMetric::ClusterWeights;
  const Weights weights = settings.UpdateWeights ? Weights::Updated : Weights::Held;
  return Cluster(problem, settings, [&](const FuzzyContext& context, Stages& stages) {
    if (settings.StartFromGustafsonKessel) {
      stages.push_back(std::make_unique<GustafsonKesselMetric>(context));
    }
    if (settings.Probabilistic) {
      stages.push_back(std::make_unique<ProbabilisticGathGevaMetric>(context, neighbours, weights));
    } else {
      stages.push_back(std::make_unique<GathGevaMetric>(context, neighbours, weights));
    }
  });
}

}  // namespace itk::tissueseg
