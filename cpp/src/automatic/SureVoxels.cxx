#include "automatic/SureVoxels.h"

#include <algorithm>
#include <cmath>

#include "core/Sample.h"

namespace itk::tissueseg {

namespace {

constexpr double kSureSamples = 100'000;
constexpr float kSure = 0.7F;
/** Most of the outer CSF is thin, and so mixed with something else. */
constexpr float kOuterWeight = 0.05F;
constexpr unsigned int kShifts = 12;
/** Every so many of the voxels are enough for the spread. */
constexpr std::size_t kSpreadRows = 5;

}  // namespace

SureVoxels::SureVoxels(const Scan& scan, const Guide& guide, const Field& flatness) : m_Scan(scan) {
  const std::array<std::pair<Tissue, NetworkClass>, 4> classes{
      {{kGrey, kCortex}, {kWhite, kWhiteMatter}, {kCSF, kLateralVentricle}, {kCSF, kOuterCSF}}};
  const float sure = kSure;
  const float outer = kOuterWeight;
  guide.Sample(kSureSamples, [&](const Row& row, std::size_t x, std::size_t cell) {
    for (const auto& [tissue, k] : classes) {
      if (guide.findings.Chance(k, cell) > sure) {
        m_Voxels[tissue].push_back({&row, x, flatness.At(row)[x] * (k == kOuterCSF ? outer : 1)});
        break;
      }
    }
  });
}

double SureVoxels::Level(Tissue k, std::size_t channel, double level, double reach) const {
  std::vector<float> values;
  values.reserve(m_Voxels[k].size());
  for (const Voxel& voxel : m_Voxels[k]) {
    values.push_back(m_Scan.channels[channel].At(*voxel.row)[voxel.x]);
  }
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

double SureVoxels::Spread(std::size_t channel, const MeanAlong& meanAlong) const {
  Scratch scratch(*m_Scan.layout);
  std::vector<float> misses;
  for (const Tissue k : {kGrey, kWhite}) {
    const Row* row = nullptr;
    float* mean = nullptr;
    for (const Voxel& voxel : m_Voxels[k]) {
      if (static_cast<std::size_t>(voxel.row - m_Scan.layout->rows.data()) % kSpreadRows != 0) {
        continue;
      }
      if (voxel.row != row) {
        row = voxel.row;
        scratch.Reset();
        mean = scratch.Line();
        meanAlong(mean, k, *row, scratch);
      }
      misses.push_back(std::abs(m_Scan.channels[channel].At(*row)[voxel.x] - mean[voxel.x]));
    }
  }
  return kSigmaPerMedian * Median(misses);
}

}  // namespace itk::tissueseg
