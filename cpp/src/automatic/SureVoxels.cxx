#include "automatic/SureVoxels.h"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "voxels/Sample.h"

namespace itk::tissueseg {

namespace {

constexpr double kSureSamples = 100'000;
constexpr float kSure = 0.7F;
constexpr std::size_t kFewestVoxels = 30;
constexpr unsigned int kShifts = 12;
/** Every so many of the rows are enough for the spread. */
constexpr std::size_t kSpreadRows = 5;

}  // namespace

SureVoxels::SureVoxels(const Scan& scan, const Guide& guide, const Field& flatness) : m_Scan(scan) {
  const std::array<NetworkClass, kTissues> classes{kLateralVentricle, kCortex, kWhiteMatter};
  guide.Sample(kSureSamples, [&](const Row& row, std::size_t x, std::size_t cell) {
    for (std::size_t k = 0; k < kTissues; ++k) {
      if (guide.findings.Chance(classes[k], cell) > kSure) {
        m_Voxels[k].push_back({&row, x, flatness.At(row)[x]});
      }
    }
  });
}

std::vector<float> SureVoxels::ValuesOf(Tissue k) const {
  std::vector<float> values;
  values.reserve(m_Voxels[k].size());
  for (const Voxel& voxel : m_Voxels[k]) {
    values.push_back(m_Scan.channels[0].At(*voxel.row)[voxel.x]);
  }
  return values;
}

double SureVoxels::VentricleLevel() const {
  std::vector<float> values = ValuesOf(kCSF);
  return values.size() < kFewestVoxels ? NAN : Median(values);
}

double SureVoxels::Level(Tissue k, double level, double reach) const {
  const std::vector<float> values = ValuesOf(k);
  for (unsigned int round = 0; round < kShifts; ++round) {
    double mass = 1e-9;
    double moment = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
      const double distance = (values[i] - level) * (1 / reach);
      const double weight = m_Voxels[k][i].weight * std::max(1 - distance * distance, 0.0);
      mass += weight;
      moment += weight * distance;
    }
    level += reach * moment / mass;
    if (std::abs(moment) < 1e-3 * mass) {
      break;
    }
  }
  return level;
}

std::vector<SureVoxels::Miss> SureVoxels::SortedMisses(Tissue k, float sense, const MeanAlong& meanAlong) const {
  Scratch scratch(*m_Scan.layout);
  std::vector<Miss> misses;
  const Row* row = nullptr;
  float* mean = nullptr;
  for (const Voxel& voxel : m_Voxels[k]) {
    if (static_cast<std::size_t>(voxel.row - m_Scan.layout->rows.data()) % kSpreadRows != 0) {
      continue;
    }
    if (row == nullptr || voxel.row != row) {
      row = voxel.row;
      scratch.Reset();
      mean = scratch.Line();
      meanAlong(mean, k, *row, scratch);
    }
    if (const float miss = sense * (m_Scan.channels[0].At(*row)[voxel.x] - mean[voxel.x]); miss >= 0) {
      misses.emplace_back(miss, voxel.weight);
    }
  }
  std::sort(misses.begin(), misses.end());
  return misses;
}

double SureVoxels::Spread(bool whiteIsBrighter, const MeanAlong& meanAlong) const {
  std::array<std::vector<Miss>, 2> ofTissues;
  m_Scan.execution.ForEach(ofTissues.size(), [&](std::size_t i) {
    const Tissue k = i == 0 ? kGrey : kWhite;
    ofTissues[i] = SortedMisses(k, (k == kGrey) == whiteIsBrighter ? 1 : -1, meanAlong);
  });
  std::vector<Miss> misses;
  std::merge(ofTissues[0].begin(), ofTissues[0].end(), ofTissues[1].begin(), ofTissues[1].end(),
             std::back_inserter(misses));
  double remaining = 0;
  for (const auto& [miss, weight] : misses) {
    remaining += weight / 2;
  }
  for (const auto& [miss, weight] : misses) {
    remaining -= weight;
    if (remaining <= 0) {
      return kSigmaPerMedian * miss;
    }
  }
  return 0;
}

}  // namespace itk::tissueseg
