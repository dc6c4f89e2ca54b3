#include "automatic/SureVoxels.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/Sample.h"

namespace itk::tissueseg {

namespace {

constexpr double kSureSamples = 100'000;
constexpr float kSure = 0.7F;
constexpr std::size_t kFewestVoxels = 30;
constexpr double kFlatPower = 1;
constexpr unsigned int kShifts = 12;
/** Every so many of the voxels are enough for the spread. */
constexpr std::size_t kSpreadRows = 5;

}  // namespace

SureVoxels::SureVoxels(const Scan& scan, const Guide& guide, const Field& flatness) : m_Scan(scan) {
  const float sure = kSure;
  guide.Sample(kSureSamples, [&](const Row& row, std::size_t x, std::size_t cell) {
    const auto chance = [&](NetworkClass k) { return guide.findings.Chance(k, cell); };
    if (guide.white.values[cell] > sure && chance(kWhiteMatter) > sure) {
      m_Voxels[kWhite].push_back({&row, x, flatness.At(row)[x]});
    } else if (guide.grey.values[cell] > sure && chance(kCortex) > sure) {
      m_Voxels[kGrey].push_back({&row, x, flatness.At(row)[x]});
    } else if (chance(kLateralVentricle) > sure) {
      m_Voxels[kCSF].push_back({&row, x, 1});
    } else if (chance(kOuterCSF) > sure) {
      m_Outer.push_back({&row, x, 1});
    }
  });
  // Most of the outer CSF is thin, and so mixed with something else.
  if (m_Voxels[kCSF].size() < kFewestVoxels) {
    m_Voxels[kCSF] = m_Outer;
  }
}

std::vector<float> SureVoxels::ValuesOf(const std::vector<Voxel>& voxels) const {
  std::vector<float> values;
  values.reserve(voxels.size());
  for (const Voxel& voxel : voxels) {
    values.push_back(m_Scan.channels[0].At(*voxel.row)[voxel.x]);
  }
  return values;
}

double SureVoxels::OuterMedian() const {
  std::vector<float> values = ValuesOf(m_Outer);
  return values.empty() ? NAN : Median(values);
}

double SureVoxels::Level(Tissue k, double level, double reach) const {
  const std::vector<float> values = ValuesOf(m_Voxels[k]);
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

double SureVoxels::Spread(bool whiteIsBrighter, const MeanAlong& meanAlong) const {
  Scratch scratch(*m_Scan.layout);
  std::vector<std::pair<float, float>> misses;
  double remaining = 0;
  const double power = kFlatPower;
  for (const Tissue k : {kGrey, kWhite}) {
    const Row* row = nullptr;
    float* mean = nullptr;
    const float sense = (k == kGrey) == whiteIsBrighter ? 1 : -1;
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
      if (const float miss = sense * (m_Scan.channels[0].At(*row)[voxel.x] - mean[voxel.x]); miss >= 0) {
        misses.emplace_back(miss, std::pow(voxel.weight, power));
        remaining += misses.back().second / 2;
      }
    }
  }
  std::sort(misses.begin(), misses.end());
  for (const auto& [miss, weight] : misses) {
    if ((remaining -= weight) <= 0) {
      return kSigmaPerMedian * miss;
    }
  }
  return 0;
}

}  // namespace itk::tissueseg
