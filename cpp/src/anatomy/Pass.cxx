#include "anatomy/Pass.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace itk::tissueseg {

namespace {

/** In units of the brain's bright end. As in training/scanner.py. */
constexpr float kCeiling = 2;
/** In cells. */
constexpr std::size_t kLargestTile = 96;
constexpr std::size_t kTileMargin = 12;

Cube Scaled(Cube image, double brightEnd) {
  const auto scale = static_cast<float>(1 / std::max(brightEnd, 1e-6));
  for (float& value : image.values) {
    value = std::min(value * scale, kCeiling);
  }
  return image;
}

/** Structures, with the share of the intracranial space that each usually takes. */
const std::array<std::pair<ClassList, double>, 5> kLandmarks{{{{kThalamus}, 0.011},
                                                              {{kCaudate, kPutamen, kPallidum, kAccumbens}, 0.014},
                                                              {{kHippocampus, kAmygdala}, 0.008},
                                                              {{kCerebellarGM, kCerebellarWM}, 0.095},
                                                              {{kBrainstem}, 0.015}}};
/** The measures take every so many cells. Odd, so that it does not keep time with the rows. */
constexpr std::size_t kMeasuringStep = 5;

/** A tile's stretch of one axis, and the part of it whose results are used. */
struct Stretch {
  [[nodiscard]] bool Uses(std::size_t cell) const { return begin + cell >= usedBegin && begin + cell < usedEnd; }

  std::size_t begin;
  std::size_t size;
  std::size_t usedBegin;
  std::size_t usedEnd;
};

std::vector<Stretch> Stretches(std::size_t size) {
  if (size <= kLargestTile) {
    return {{0, size, 0, size}};
  }
  const std::size_t useful = kLargestTile - 2 * kTileMargin;
  const std::size_t count = (size + useful - 1) / useful;
  const std::size_t side =
      ((size + count - 1) / count + 2 * kTileMargin + kSideMultiple - 1) / kSideMultiple * kSideMultiple;
  std::vector<Stretch> stretches;
  for (std::size_t tile = 0; tile < count; ++tile) {
    const std::size_t usedBegin = tile * size / count;
    const std::size_t begin = std::min(usedBegin - std::min(usedBegin, kTileMargin), size - side);
    stretches.push_back({begin, side, usedBegin, (tile + 1) * size / count});
  }
  return stretches;
}

void LocateInTile(Cube& inside, const Cube& image, const Stretch& x, const Stretch& y, const Stretch& z,
                  Execution& execution) {
  Cube tile({x.size, y.size, z.size});
  for (std::size_t slice = 0; slice < z.size; ++slice) {
    for (std::size_t row = 0; row < y.size; ++row) {
      std::copy_n(image.Line(y.begin + row, z.begin + slice) + x.begin, x.size, tile.Line(row, slice));
    }
  }
  RunNetwork(tile, BlankEnds::TakenForOutside, execution,
             [&](std::size_t row, std::size_t slice, const float* const* probabilities) {
               if (y.Uses(row) && z.Uses(slice)) {
                 for (std::size_t column = x.usedBegin; column < x.usedEnd; ++column) {
                   inside.Line(y.begin + row, z.begin + slice)[column] = 1 - probabilities[kOutside][column - x.begin];
                 }
               }
             });
}

}  // namespace

Pass::Pass(const Lattice& where, const Cube& image, double brightEnd, const Turn& upright, Execution& execution)
    : lattice(where), turn(upright) {
  execution.ForEach(kNetworkClasses, [&](std::size_t k) { m_Chances[k].resize(image.Count()); });
  const View view = turn.Of(image.size);
  const Cube sides = RunNetwork(Scaled(turn.Of(image), brightEnd), BlankEnds::TakenForOutside, execution,
             [&](std::size_t y, std::size_t z, const float* const* lines) {
               const std::ptrdiff_t start = view.Line(static_cast<std::ptrdiff_t>(y), static_cast<std::ptrdiff_t>(z));
               for (std::size_t k = 0; k < kNetworkClasses; ++k) {
                 WithKnownStride(
                     view.stride[0], [in = lines[k], out = m_Chances[k].data() + start, n = view.size[0]](auto step) {
                       for (std::ptrdiff_t x = 0; x < n; ++x) {
                         out[x * step] = static_cast<std::uint16_t>(
                             in[x] * (1 / kChanceStep) + 0.5F);  // NOLINT(bugprone-incorrect-roundings): never negative
                       }
                     });
               }
             });
  leftness = turn.Undone(Doubled(sides), image.size);
  KeepMainParts();
  KeepSidesWhole();
  Measure();
}

void Pass::KeepSidesWhole() {
  Cube side(brain.size);
  for (const float sign : {1.0F, -1.0F}) {
    std::transform(leftness.values.begin(), leftness.values.end(), brain.values.begin(), side.values.begin(),
                   [sign](float left, float inside) { return sign * left * inside; });
    const Cube whole = MainParts(side, 0);
    for (std::size_t cell = 0; cell < side.Count(); ++cell) {
      leftness.values[cell] *= side.values[cell] > 0 && whole.values[cell] == 0 ? -1 : 1;
    }
  }
}

void Pass::AddChances(float* out, float weight, std::size_t k, std::size_t y, std::size_t z) const {
  const std::uint16_t* chances = &m_Chances[k][brain.Offset({0, y, z})];
  const float step = weight * kChanceStep;
  for (std::size_t x = 0, width = lattice.size[0]; x < width; ++x) {
    out[x] += step * static_cast<float>(chances[x]);
  }
}

void Pass::KeepMainParts() {
  Cube inside = Sum({kOutside});
  for (float& value : inside.values) {
    value = 1 - value;
  }
  brain = MainParts(inside, 0.5F);
  std::size_t cells = 0;
  std::size_t undecided = 0;
  for (std::size_t cell = 0; cell < inside.Count(); ++cell) {
    const bool isBrain = brain.values[cell] > 0;
    cells += isBrain ? 1 : 0;
    undecided += std::abs(inside.values[cell] - 0.5F) < 0.3F ? 1 : 0;
    // A stray island becomes outside, and a hole becomes CSF.
    if (isBrain != (inside.values[cell] > 0.5F)) {
      for (std::vector<std::uint16_t>& chances : m_Chances) {
        chances[cell] = 0;
      }
      m_Chances[isBrain ? kOuterCSF : kOutside][cell] = std::numeric_limits<std::uint16_t>::max();
    }
  }
  brainVolume = static_cast<double>(cells) * lattice.CellMillilitres();
  indecision = static_cast<double>(undecided) / static_cast<double>(std::max<std::size_t>(cells, 1));
}

void Pass::Measure() {
  const auto millilitres = [this](const ClassList& classes, const auto& count) {
    double sum = 0;
    for (std::size_t cell = 0; cell < brain.Count(); cell += kMeasuringStep) {
      double chance = 0;
      for (const std::size_t k : classes) {
        chance += Chance(k, cell) * brain.values[cell];
      }
      sum += count(chance);
    }
    return sum * kMeasuringStep * lattice.CellMillilitres();
  };
  const auto plainly = [](double chance) { return chance; };
  // The third power leaves little of a guess.
  const auto surely = [](double chance) { return chance * chance * chance; };
  const double whole = std::max(brainVolume, 1e-9);
  leastTissue = std::min(millilitres({kCortex}, plainly), millilitres({kWhiteMatter}, plainly)) / whole;
  for (const auto& [classes, usualShare] : kLandmarks) {
    landmarks += std::min(millilitres(classes, surely) / whole / usualShare, 1.0) / kLandmarks.size();
  }
}

Cube Pass::Sum(const ClassList& classes) const {
  ClassWeighting weights{};
  for (const std::size_t k : classes) {
    weights[k] = 1;
  }
  return Weighted(weights);
}

Cube Pass::Weighted(const ClassWeighting& weights) const {
  Cube sum(lattice.size);
  for (std::size_t k = 0; k < kNetworkClasses; ++k) {
    if (const float weight = weights[k] * kChanceStep; weight != 0) {
      std::transform(
          m_Chances[k].begin(), m_Chances[k].end(), sum.values.begin(), sum.values.begin(),
          [weight](std::uint16_t chance, float before) { return before + weight * static_cast<float>(chance); });
    }
  }
  return sum;
}

double QuantileWithin(const Cube& image, const Cube& region, float threshold, double share) {
  // An odd step does not keep time with the rows.
  const std::size_t step = image.Count() / 50000 | 1U;
  std::vector<float> sample;
  for (std::size_t cell = 0; cell < image.Count(); cell += step) {
    if (region.values[cell] > threshold) {
      sample.push_back(image.values[cell]);
    }
  }
  if (sample.empty()) {
    return 0;
  }
  const auto nth = sample.begin() + std::lround(share * static_cast<double>(sample.size() - 1));
  std::nth_element(sample.begin(), nth, sample.end());
  return *nth;
}

Cube LocateBrain(const Cube& image, double brightEnd, Execution& execution) {
  const Cube scaled = Scaled(image, brightEnd);
  Cube inside(image.size);
  for (const Stretch& z : Stretches(image.size[2])) {
    for (const Stretch& y : Stretches(image.size[1])) {
      for (const Stretch& x : Stretches(image.size[0])) {
        LocateInTile(inside, scaled, x, y, z, execution);
      }
    }
  }
  return MainParts(inside, 0.5F);
}

}  // namespace itk::tissueseg
