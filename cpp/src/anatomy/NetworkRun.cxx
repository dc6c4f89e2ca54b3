#include "anatomy/NetworkRun.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "anatomy/Parts.h"
#include "voxels/Sample.h"

namespace itk::tissueseg {

namespace {

/** The dura lies on the border itself, so it says little about the side. Even so, pure dura and sinuses stay inside. */
constexpr float kDuraAsOutside = 0.36F;

/** Structures, with the share of the intracranial space that each usually takes. */
const std::array<std::pair<ClassList, double>, 5> kLandmarks{{{{kThalamus}, 0.011},
                                                              {{kCaudate, kPutamen, kPallidum, kAccumbens}, 0.014},
                                                              {{kHippocampus, kAmygdala}, 0.008},
                                                              {{kCerebellarGM, kCerebellarWM}, 0.095},
                                                              {{kBrainstem}, 0.015}}};
/** The measures take every so many cells. Odd, so that it does not keep time with the rows. */
constexpr std::size_t kMeasuringStep = 5;

}  // namespace

NetworkRun::NetworkRun(const Lattice& where, const DenseVolume& image, double brightEnd, const Turn& upright,
                       Workers& workers)
    : lattice(where), turn(upright), chances(image, brightEnd, turn, workers, &leftness) {
  KeepMainParts(workers);
  KeepSidesWhole(workers);
  Measure(workers);
}

DenseVolume NetworkRun::Outsideness(Workers& workers) const {
  ClassWeighting weights{};
  weights[kOutside] = 1;
  weights[kDuraAndVessels] = kDuraAsOutside;
  return chances.Weighted(weights, workers);
}

void NetworkRun::KeepMainParts(Workers& workers) {
  DenseVolume inside = Outsideness(workers);
  for (float& value : inside.values) {
    value = value < kMostOutside ? 1 : 0;
  }
  brain = MainParts(inside, 0.5F);
  std::size_t cells = 0;
  std::size_t undecided = 0;
  for (std::size_t cell = 0; cell < inside.Count(); ++cell) {
    cells += brain.values[cell] > 0 ? 1 : 0;
    undecided += std::abs(Chance(kOutside, cell) - 0.5F) < 0.3F ? 1 : 0;
    // A stray island becomes outside, and a hole becomes CSF.
    if (brain.values[cell] != inside.values[cell]) {
      chances.MakeCertain(brain.values[cell] > 0 ? kOuterCSF : kOutside, cell);
    }
  }
  brainVolume = static_cast<double>(cells) * lattice.CellMillilitres();
  indecision = static_cast<double>(undecided) / static_cast<double>(std::max<std::size_t>(cells, 1));
}

void NetworkRun::KeepSidesWhole(Workers& workers) {
  std::array<DenseVolume, 2> wholeSides;
  workers.ForEach(wholeSides.size(), [&](std::size_t i) {
    DenseVolume side(brain.size);
    std::transform(leftness.values.begin(), leftness.values.end(), brain.values.begin(), side.values.begin(),
                   [sign = i == 0 ? 1.0F : -1.0F](float left, float inside) { return sign * left * inside; });
    wholeSides[i] = MainParts(side, 0);
  });
  for (std::size_t cell = 0; cell < brain.Count(); ++cell) {
    float& left = leftness.values[cell];
    const float onLeft = wholeSides[0].values[cell];
    const float onRight = wholeSides[1].values[cell];
    const bool isStray = brain.values[cell] > (left > 0 ? onLeft : onRight);
    left = isStray ? -left : left;
  }
}

void NetworkRun::Measure(Workers& workers) {
  const auto share = [&](const ClassList& classes, const auto& count) {
    const DenseVolume any = chances.Sum(classes, workers);
    double sum = 0;
    for (std::size_t cell = 0; cell < brain.Count(); cell += kMeasuringStep) {
      sum += count(any.values[cell] * brain.values[cell]);
    }
    return sum * kMeasuringStep * lattice.CellMillilitres() / std::max(brainVolume, 1e-9);
  };
  const auto plainly = [](float chance) { return chance; };
  // The third power leaves little of a guess.
  const auto surely = [](float chance) { return chance * chance * chance; };
  leastTissue = std::min(share({kCortex}, plainly), share({kWhiteMatter}, plainly));
  for (const auto& [classes, usualShare] : kLandmarks) {
    landmarks += std::min(share(classes, surely) / usualShare, 1.0) / kLandmarks.size();
  }
}

double QuantileWithin(const DenseVolume& image, const DenseVolume& region, float threshold, double share) {
  // An odd step does not keep time with the rows.
  const std::size_t step = image.Count() / 50000 | 1U;
  std::vector<float> sample;
  for (std::size_t cell = 0; cell < image.Count(); cell += step) {
    if (region.values[cell] > threshold) {
      sample.push_back(image.values[cell]);
    }
  }
  return QuantileOfUnsorted(sample, share);
}

}  // namespace itk::tissueseg
