#include "automatic/Regression.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/Algebra.h"

namespace itk::tissueseg {

namespace {

constexpr double kRegressionSamples = 50'000;
/** A voxel counts if the three tissues have this much of it. */
constexpr double kLeastExplained = 0.95;
/** As a share of the levels' range. A voxel further from what anatomy predicts is something else, as a cavity. */
constexpr double kFarthest = 0.5;
/** The usual levels count as much as this many voxels. */
constexpr double kUsualVoxels = 10;

}  // namespace

std::vector<double> LevelsByRegression(const Scan& scan, const Guide& guide, const std::vector<double>& usual) {
  std::vector<double> matrix(kTissues * kTissues);
  std::vector<double> right(kTissues);
  for (std::size_t k = 0; k < kTissues; ++k) {
    matrix[k * kTissues + k] = kUsualVoxels;
    right[k] = kUsualVoxels * usual[k];
  }
  const auto [darkest, brightest] = std::minmax_element(usual.begin(), usual.end());
  const double farthest = kFarthest * (*brightest - *darkest);
  guide.Sample(kRegressionSamples, [&](const Row& row, std::size_t x, std::size_t cell) {
    const auto chance = [&](NetworkClass k) -> double { return guide.findings.Chance(k, cell); };
    const std::array<double, kTissues> chances{chance(kOuterCSF) + chance(kLateralVentricle), chance(kCortex),
                                               chance(kWhiteMatter)};
    const double total = chances[kCSF] + chances[kGrey] + chances[kWhite];
    const double value = scan.channels[0].At(row)[x];
    if (total < kLeastExplained ||
        std::abs(value - std::inner_product(chances.begin(), chances.end(), usual.begin(), 0.0) / total) > farthest) {
      return;
    }
    for (std::size_t k = 0; k < kTissues; ++k) {
      right[k] += chances[k] / total * value;
      for (std::size_t other = 0; other < kTissues; ++other) {
        matrix[k * kTissues + other] += chances[k] * chances[other] / (total * total);
      }
    }
  });
  return Solve(matrix, right);
}

}  // namespace itk::tissueseg
