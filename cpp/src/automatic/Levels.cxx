#include "automatic/Levels.h"

#include <array>
#include <cmath>
#include <numeric>
#include <utility>

namespace itk::tissueseg {

namespace {

/** Where CSF and the two other tissues usually lie in a brain's sorted voxels, counted from the end of CSF. */
constexpr std::array<double, 3> kUsualQuantiles{0.01, 0.45, 0.9};
/** An image that k-means explains this much better than the usual start does not have a brain's shares. */
constexpr double kUnusualError = 4;
/**
 * Pure CSF lies no further than this from the extreme intensity towards the next tissue. A tight mask holds
 * so little of it that its level would otherwise climb the flank of grey matter and push that up in turn.
 */
constexpr double kFluidReach = 0.3;

}  // namespace

Levels::Levels(const Histogram& histogram, std::vector<std::size_t> rankOfLabels)
    : m_Histogram(histogram), m_Ranks(std::move(rankOfLabels)) {}

std::vector<double> Levels::Start() const {
  const std::vector<double> ascending = m_Histogram.KMeans(m_Ranks.size());
  std::vector<double> optimum;
  std::vector<double> usual;
  for (const std::size_t rank : m_Ranks) {
    optimum.push_back(ascending[rank]);
    if (AreTissues()) {
      usual.push_back(m_Ranks[0] == 0 ? Quantile(kUsualQuantiles[rank]) : Quantile(1 - kUsualQuantiles[2 - rank]));
    }
  }
  // On T2, k-means spends a class on partial CSF and merges grey and white matter.
  if (!AreTissues() || usual[0] == usual[1] || usual[1] == usual[2] || usual[0] == usual[2]) {
    return optimum;
  }
  const auto error = [this](std::vector<double> levels) {
    for (unsigned int round = 0; round < kSettlingRounds; ++round) {
      levels = Split(levels).means;
    }
    return Split(levels).squaredError;
  };
  return error(usual) > kUnusualError * error(optimum) ? optimum : usual;
}

std::vector<double> Levels::Settle(std::vector<double> levels) const {
  const double extreme = Quantile(m_Ranks[0] == 0 ? kExtremeQuantile : 1 - kExtremeQuantile);
  for (unsigned int round = 0; round < kSettlingRounds; ++round) {
    levels = Split(levels).means;
    if (AreTissues() && m_Ranks[0] != 1) {
      const double limit = extreme + kFluidReach * (levels[m_Ranks[1] == 1 ? 1 : 2] - extreme);
      levels[0] = m_Ranks[0] == 0 ? std::min(levels[0], limit) : std::max(levels[0], limit);
    }
  }
  return levels;
}

Levels::Partition Levels::Split(const std::vector<double>& levels) const {
  std::vector<double> masses(levels.size());
  std::vector<double> shifts(levels.size());
  Partition partition{levels, 0};
  for (std::size_t bin = 0; bin < m_Histogram.weights.size(); ++bin) {
    const double value = m_Histogram.values[bin];
    std::size_t nearest = 0;
    for (std::size_t k = 1; k < levels.size(); ++k) {
      nearest = std::abs(value - levels[k]) < std::abs(value - levels[nearest]) ? k : nearest;
    }
    const double deviation = value - levels[nearest];
    masses[nearest] += m_Histogram.weights[bin];
    shifts[nearest] += m_Histogram.weights[bin] * deviation;
    partition.squaredError += m_Histogram.weights[bin] * deviation * deviation;
  }
  for (std::size_t k = 0; k < levels.size(); ++k) {
    partition.means[k] += masses[k] > 0 ? shifts[k] / masses[k] : 0;
  }
  return partition;
}

double Levels::Quantile(double share) const {
  double remaining = share * std::accumulate(m_Histogram.counts.begin(), m_Histogram.counts.end(), 0.0);
  std::size_t bin = 0;
  while (bin + 1 < m_Histogram.counts.size() && remaining > m_Histogram.counts[bin]) {
    remaining -= m_Histogram.counts[bin++];
  }
  return m_Histogram.values[bin];
}

}  // namespace itk::tissueseg
