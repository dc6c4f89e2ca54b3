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
/** As in training. The second look fades out towards the edges of its cube. */
constexpr std::size_t kNucleiSide = 48;
constexpr float kFadingCells = 5;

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

Cube PartOf(const Cube& cube, const Extent& first, const Extent& size) {
  Cube part(size);
  for (std::size_t z = 0; z < size[2]; ++z) {
    for (std::size_t y = 0; y < size[1]; ++y) {
      std::copy_n(cube.Line(first[1] + y, first[2] + z) + first[0], size[0], part.Line(y, z));
    }
  }
  return part;
}

void LocateInTile(Cube& inside, const Cube& image, const Stretch& x, const Stretch& y, const Stretch& z,
                  Execution& execution) {
  const Cube tile = PartOf(image, {x.begin, y.begin, z.begin}, {x.size, y.size, z.size});
  RunNetwork(tile, BlankEnds::TakenForOutside, execution,
             [&](std::size_t row, std::size_t slice, const float* const* probabilities) {
               if (y.Uses(row) && z.Uses(slice)) {
                 for (std::size_t column = x.usedBegin; column < x.usedEnd; ++column) {
                   inside.Line(y.begin + row, z.begin + slice)[column] = 1 - probabilities[kOutside][column - x.begin];
                 }
               }
             });
}

/** Runs the network on the turned image. Calls visit(class, cell, probability), with cells of the image as it is. */
template <typename TVisitor>
Cube Classify(const Cube& image, const Turn& turn, Execution& execution, const TVisitor& visit) {
  const View view = turn.Of(image.size);
  const auto receive = [&](std::size_t y, std::size_t z, const float* const* lines) {
    const std::ptrdiff_t start = view.Line(static_cast<std::ptrdiff_t>(y), static_cast<std::ptrdiff_t>(z));
    for (std::size_t k = 0; k < kNetworkClasses; ++k) {
      WithKnownStride(view.stride[0], [&visit, k, start, in = lines[k], n = view.size[0]](auto step) {
        for (std::ptrdiff_t x = 0; x < n; ++x) {
          visit(k, start + x * step, in[x]);
        }
      });
    }
  };
  return RunNetwork(turn.Of(image), BlankEnds::TakenForOutside, execution, receive);
}

}  // namespace

Pass::Pass(const Lattice& where, const Cube& image, double brightEnd, const Turn& upright, Execution& execution)
    : lattice(where), turn(upright) {
  execution.ForEach(kNetworkClasses, [&](std::size_t k) { m_Chances[k].resize(image.Count()); });
  const Cube sides =
      Classify(Scaled(image, brightEnd), turn, execution, [this](std::size_t k, std::ptrdiff_t cell, float chance) {
        m_Chances[k][static_cast<std::size_t>(cell)] = Stored(chance);
      });
  leftness = turn.Undone(Doubled(sides), image.size);
  KeepMainParts();
  KeepSidesWhole();
  Measure();
}

void Pass::LookAgainAtNuclei(const Cube& image, double brightEnd, Execution& execution) {
  const Box nuclei = lattice.BoxOf(Sum(kDeepNuclei + ClassList{kHippocampus, kAmygdala}), 0.7F);
  Extent first{};
  Extent size{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    size[axis] = std::min(kNucleiSide, lattice.size[axis]);
    const double middle = ((nuclei.begin[axis] + nuclei.end[axis]) / 2 - lattice.origin[axis]) / lattice.spacing;
    const double begin = std::round(middle - static_cast<double>(size[axis]) / 2);
    first[axis] =
        static_cast<std::size_t>(std::clamp(begin, 0.0, static_cast<double>(lattice.size[axis] - size[axis])));
  }
  const Cube part = Scaled(PartOf(image, first, size), brightEnd);
  std::vector<std::size_t> cells(part.Count());
  std::vector<float> trust(part.Count(), 1);
  for (std::size_t i = 0; i < cells.size(); ++i) {
    Extent at = part.Position(i);
    for (std::size_t axis = 0; axis < 3; ++axis) {
      trust[i] *= std::min(static_cast<float>(std::min(at[axis], size[axis] - 1 - at[axis])) / kFadingCells, 1.0F);
      at[axis] += first[axis];
    }
    cells[i] = brain.Offset(at);
    trust[i] *= brain.values[cells[i]];
  }
  Turn view = turn;
  // The first look replaces what was there, and the second is averaged with it.
  for (const float weight : {1.0F, 0.5F}) {
    Classify(part, view, execution, [&](std::size_t k, std::ptrdiff_t cell, float chance) {
      const auto i = static_cast<std::size_t>(cell);
      const float before = Chance(k, cells[i]);
      m_Chances[k][cells[i]] = Stored(before + weight * trust[i] * (chance - before));
    });
    view.reversed[0] = !view.reversed[0];
  }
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
