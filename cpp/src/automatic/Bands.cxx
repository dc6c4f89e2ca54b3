#include "automatic/Bands.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <utility>

#include "models/BiasCorrection.h"
#include "voxels/Sample.h"

namespace itk::tissueseg {

namespace {

constexpr double kBandSamples = 100'000;
/** The chance of grey or of white matter before a step. It has to stay alike, or anatomy would pass for a band. */
constexpr float kSameTissue = 0.7F;
constexpr float kAlike = 0.05F;
/** A step that was measured on this many voxels counts half. */
constexpr double kFewPairs = 20;
/** In mm. Slower changes are anatomy, or shading that the bias field takes. */
constexpr double kSlowestBand = 7;
/** As SharedRoughness measures it. Slices that alternate by a quarter of a percent reach it, and anatomy does not. */
constexpr double kFaintestBands = 0.01;
constexpr double kFewestSlices = 6;
/** The correlation that the gains of the brain's two halves need. */
constexpr double kLeastAgreement = 0.6;

/** For each slice, the logarithms of the steps to the next slice. */
using Steps = std::vector<std::vector<float>>;

/** A voxel and the next one along an axis. */
struct Pair {
  std::uint8_t axis;
  std::uint8_t half;
  std::uint32_t slice;
  float logStep;
};

/** Pairs of neighbours in one tissue. Shading cancels in their ratio. They are kept apart for two halves of the brain.
 */
std::array<std::array<Steps, 2>, 3> StepsAlongAxes(const Scan& scan, const Guide& guide, const Field& channel) {
  const Layout& layout = *scan.layout;
  const auto pairUp = [&](const Row& row, std::size_t x, std::size_t cell, std::vector<Pair>& found) {
    const Cube& tissue = guide.white.values[cell] > kSameTissue ? guide.white : guide.grey;
    if (tissue.values[cell] <= kSameTissue) {
      return;
    }
    const Extent here{row.position[0] + x, row.position[1], row.position[2]};
    for (std::uint8_t axis = 0; axis < 3; ++axis) {
      const std::size_t next = Faces(row).after[axis] + x;
      // Beyond the mask, the next voxel may lie beyond the image too, where it has no cell.
      if (scan.inside->Data()[next] <= 0) {
        continue;
      }
      Extent there = here;
      ++there[axis];
      const float own = channel.At(row)[x];
      const bool isAlike = std::abs(tissue.values[guide.CellAt(there)] - tissue.values[cell]) < kAlike;
      if (isAlike && std::min(own, channel.Data()[next]) > 0) {
        // Left and right have the same anatomy, so they would agree without any bands.
        const std::size_t across = axis == 1 ? 2 : 1;
        const std::uint8_t half = 2 * here[across] < layout.extent[across] ? 0 : 1;
        found.push_back({axis, half, static_cast<std::uint32_t>(here[axis]), std::log(channel.Data()[next] / own)});
      }
    }
  };
  std::array<std::array<Steps, 2>, 3> steps;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    steps[axis].fill(Steps(layout.extent[axis]));
  }
  for (const Pair& pair : guide.Collect<Pair>(kBandSamples, pairUp)) {
    steps[pair.axis][pair.half][pair.slice].push_back(pair.logStep);
  }
  return steps;
}

/** The typical step from each slice to the next. */
std::vector<double> TypicalSteps(Steps steps) {
  std::vector<double> typical;
  for (std::vector<float>& slice : steps) {
    const auto count = static_cast<double>(slice.size());
    typical.push_back(Median(slice) * count / (count + kFewPairs));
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
    if (static_cast<double>(std::min(halves[0][slice].size(), halves[1][slice].size())) > kFewPairs) {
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
  const auto count = static_cast<double>(squaresAndProducts.size());
  return count >= kFewestSlices && shared > kLeastAgreement * squares ? std::sqrt(shared / count) : 0;
}

Steps Joined(const std::array<Steps, 2>& halves) {
  Steps whole = halves[0];
  for (std::size_t slice = 0; slice < whole.size(); ++slice) {
    whole[slice].insert(whole[slice].end(), halves[1][slice].begin(), halves[1][slice].end());
  }
  return whole;
}

}  // namespace

Bands::Bands(Scan& scan, const Guide& guide) : m_Scan(scan) {
  for (std::size_t c = 0; c < scan.ChannelCount(); ++c) {
    const auto steps = StepsAlongAxes(scan, guide, scan.channels[c]);
    std::array<double, 3> deviations{};
    scan.execution.ForEach(3, [&](std::size_t axis) { deviations[axis] = SharedRoughness(steps[axis]); });
    const auto axis =
        static_cast<std::size_t>(std::max_element(deviations.begin(), deviations.end()) - deviations.begin());
    if (deviations[axis] < kFaintestBands) {
      continue;
    }
    Gains& gains = m_Gains.emplace_back(Gains{c, axis, {}});
    for (const double logGain : LogGains(Joined(steps[axis]), scan.layout->spacing[axis])) {
      gains.values.push_back(static_cast<float>(std::exp(logGain)));
    }
    gains.values.resize(gains.values.size() + kMaximumLanes, 1);
    scan.Sweep([&](const Row& row, Scratch& scratch) {
      scan.simd.Divide(scan.channels[c].At(row), scan.channels[c].At(row), Along(gains, row, scratch), row.length);
    });
  }
}

const float* Bands::Along(const Gains& gains, const Row& row, Scratch& scratch) const {
  const float* first = &gains.values[row.position[gains.axis]];
  if (gains.axis == 0) {
    return first;
  }
  float* line = scratch.Line();
  m_Scan.simd.Fill(line, *first, row.length);
  return line;
}

void Bands::IncludeIn(Segmentation& result) const {
  for (const Gains& gains : m_Gains) {
    m_Scan.Sweep([&](const Row& row, Scratch& scratch) {
      IncludeGain(m_Scan, gains.channel, Along(gains, row, scratch), row, result);
    });
  }
}

}  // namespace itk::tissueseg
