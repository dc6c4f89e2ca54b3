#include "automatic/Regression.h"

#include "support/Algebra.h"

namespace itk::tissueseg {

namespace {

constexpr double kRegressionSamples = 50'000;
/** A voxel counts if the three tissues have this much of it. */
constexpr double kLeastExplained = 0.95;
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
  guide.Sample(kRegressionSamples, [&](const Row& row, std::size_t x, std::size_t cell) {
    const auto chance = [&](NetworkClass k) -> double { return guide.findings.Chance(k, cell); };
    const std::array<double, kTissues> chances{chance(kOuterCSF) + chance(kLateralVentricle), chance(kCortex),
                                               chance(kWhiteMatter)};
    const double total = chances[kCSF] + chances[kGrey] + chances[kWhite];
    for (std::size_t k = 0; total > kLeastExplained && k < kTissues; ++k) {
      right[k] += chances[k] / total * scan.channels[0].At(row)[x];
      for (std::size_t other = 0; other < kTissues; ++other) {
        matrix[k * kTissues + other] += chances[k] * chances[other] / (total * total);
      }
    }
  });
  return Solve(matrix, right);
}

}  // namespace itk::tissueseg
