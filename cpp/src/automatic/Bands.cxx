#include "automatic/Bands.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "voxels/Sample.h"

namespace itk::tissueseg {

namespace {

/** The chance of the tissue has to stay this alike over a step, or anatomy would pass for a band. */
constexpr float kAlike = 0.05F;
/** In mm. Slower changes are anatomy, or shading that the bias field takes. */
constexpr double kSlowestBand = 7;
/** As SharedRoughness measures it. Slices that alternate by a quarter of a percent reach it, and anatomy does not. */
constexpr double kFaintestBands = 0.01;
/** The correlation that the steps of the brain's two halves need. */
constexpr double kLeastAgreement = 0.6;

/** For each slice, the logarithms of the steps to the next slice. */
using Steps = std::vector<std::vector<float>>;

/** Between neighbours in one tissue, in whose ratio shading cancels. They are kept apart for two halves of the brain.
 */
std::array<Steps, 2> StepsAlong(std::size_t axis, const Scan& scan, const Guide& guide, const Field& channel) {
  const Extent& extent = scan.layout->extent;
  std::array<Steps, 2> steps{Steps(extent[axis]), Steps(extent[axis])};
  for (const SampledVoxel& voxel : guide.sample) {
    const DenseVolume& tissue = guide.white.values[voxel.cell] > kSure ? guide.white : guide.grey;
    const std::size_t next = Faces(*voxel.row).after[axis] + voxel.x;
    // Beyond the mask, the next voxel may lie beyond the image too, where it has no cell.
    if (tissue.values[voxel.cell] <= kSure || scan.inside->Data()[next] <= 0) {
      continue;
    }
    const Extent here{voxel.row->position[0] + voxel.x, voxel.row->position[1], voxel.row->position[2]};
    Extent there = here;
    ++there[axis];
    const bool isAlike = std::abs(tissue.values[guide.CellAt(there)] - tissue.values[voxel.cell]) < kAlike;
    if (isAlike && std::min(voxel.In(channel), channel.Data()[next]) > 0) {
      // Left and right have the same anatomy, so they would agree without any bands.
      const std::size_t across = axis == 1 ? 2 : 1;
      const std::size_t half = 2 * here[across] < extent[across] ? 0 : 1;
      steps[half][here[axis]].push_back(std::log(channel.Data()[next] / voxel.In(channel)));
    }
  }
  return steps;
}

/** The typical step from each slice to the next. */
std::vector<double> TypicalSteps(Steps steps) {
  std::vector<double> typical;
  for (std::vector<float>& slice : steps) {
    const double trust = static_cast<double>(slice.size()) / static_cast<double>(slice.size() + kFewestVoxels);
    typical.push_back(trust * Median(slice));
  }
  return typical;
}

/** Each slice's log gain, without its slow part. */
std::vector<double> LogGains(const Steps& steps, double spacing) {
  const std::vector<double> typical = TypicalSteps(steps);
  std::vector<double> sums(typical.size());
  std::partial_sum(typical.begin(), typical.end() - 1, sums.begin() + 1);
  const double width = std::max(kSlowestBand / spacing, 2.0);
  std::vector<double> gains = sums;
  for (std::size_t slice = 0; slice < sums.size(); ++slice) {
    double slow = 0;
    double mass = 0;
    for (std::size_t other = 0; other < sums.size(); ++other) {
      const double distance = (static_cast<double>(other) - static_cast<double>(slice)) / width;
      const double weight = std::abs(distance) < 4 ? std::exp(-distance * distance / 2) : 0;
      slow += weight * sums[other];
      mass += weight;
    }
    gains[slice] -= slow / mass;
  }
  return gains;
}

/**
 * How much the steps change from slice to slice, as far as both halves show the same; 0 if they do not agree. Anatomy
 * changes slowly, apart from a few places such as the midline, so the largest changes are left out.
 */
double SharedRoughness(const std::array<Steps, 2>& halves) {
  const std::vector<double> a = TypicalSteps(halves[0]);
  const std::vector<double> b = TypicalSteps(halves[1]);
  std::vector<std::pair<double, double>> squaresAndProducts;
  for (std::size_t slice = 1; slice < a.size(); ++slice) {
    if (std::min(halves[0][slice].size(), halves[1][slice].size()) > kFewestVoxels) {
      const double first = a[slice] - a[slice - 1];
      const double second = b[slice] - b[slice - 1];
      squaresAndProducts.emplace_back((first * first + second * second) / 2, first * second);
    }
  }
  std::sort(squaresAndProducts.begin(), squaresAndProducts.end());
  squaresAndProducts.resize(squaresAndProducts.size() * 9 / 10);
  double squares = 0;
  double shared = 0;
  for (const auto& [square, product] : squaresAndProducts) {
    squares += square;
    shared += product;
  }
  return shared > kLeastAgreement * squares ? std::sqrt(shared / static_cast<double>(squaresAndProducts.size())) : 0;
}

Steps Joined(const std::array<Steps, 2>& halves) {
  Steps whole = halves[0];
  for (std::size_t slice = 0; slice < whole.size(); ++slice) {
    whole[slice].insert(whole[slice].end(), halves[1][slice].begin(), halves[1][slice].end());
  }
  return whole;
}

}  // namespace

std::optional<Bands> FindBands(const Scan& scan, const Guide& guide, const Field& channel) {
  std::array<std::array<Steps, 2>, 3> steps;
  std::array<double, 3> roughness{};
  scan.execution.ForEach(3, [&](std::size_t axis) {
    steps[axis] = StepsAlong(axis, scan, guide, channel);
    roughness[axis] = SharedRoughness(steps[axis]);
  });
  Bands bands{static_cast<std::size_t>(std::max_element(roughness.begin(), roughness.end()) - roughness.begin()), {}};
  if (roughness[bands.axis] < kFaintestBands) {
    return std::nullopt;
  }
  for (const double logGain : LogGains(Joined(steps[bands.axis]), scan.layout->spacing[bands.axis])) {
    bands.gains.push_back(static_cast<float>(std::exp(logGain)));
  }
  bands.gains.resize(bands.gains.size() + kMaximumLanes, 1);
  return bands;
}

}  // namespace itk::tissueseg
