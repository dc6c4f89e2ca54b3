#include "anatomy/SignalLoss.h"

#include <algorithm>
#include <cmath>

namespace itk::tissueseg {

namespace {

// The checks run on blocks of two cells a side, which is 4 mm in an adult. Lengths are in blocks.
/** As a share of the darker tissue's signal. */
constexpr double kNoSignal = 0.2;
/** Bone and sinuses are dark too, but no cube with this reach from its middle fits into them. */
constexpr std::size_t kVoidReach = 2;
/** The blocks reach this far beyond the network's lattice. */
constexpr std::size_t kRimBlocks = 2 * kVoidReach;
/** A brain with more of its rim in the dark has been stripped, and then given noise. */
constexpr double kMostOfRim = 0.3;
/** Tissue has faded if it has less than this share of the signal of the tissue around it. */
constexpr float kFaded = 0.75F;
/** The least share of tissue around a block for its signal to be judged. */
constexpr float kLeastTissue = 0.25F;
/** In mL. Ordinary heads stay under a quarter of it. */
constexpr double kSmallestLoss = 5;

/** What the checks need, on blocks, with the head upright. */
struct Blocks {
  Blocks(const View& view, const NetworkRun& run, const Signal& image, const std::uint8_t* labels,
         Execution& execution) {
    Lattice lattice{run.lattice.origin, 2 * run.lattice.spacing, {}};
    for (std::size_t axis = 0; axis < 3; ++axis) {
      lattice.origin[axis] -= kRimBlocks * lattice.spacing;
      lattice.size[axis] = run.lattice.size[axis] / 2 + 2 * kRimBlocks;
    }
    millilitres = lattice.CellMillilitres();
    signal = image.Resample(view, lattice, execution);
    for (DenseVolume* each : {&brain, &grey, &white, &ventricles}) {
      *each = DenseVolume(lattice.size);
    }
    execution.ForEach(run.lattice.size[2] / 2, [&](std::size_t slab) {
      const std::size_t plane = run.lattice.size[0] * run.lattice.size[1];
      for (std::size_t cell = 2 * slab * plane; cell < 2 * (slab + 1) * plane; ++cell) {
        if (run.brain.values[cell] > 0) {
          Add(view, run, cell, labels);
        }
      }
    });
    for (DenseVolume* each : {&signal, &brain, &grey, &white, &ventricles}) {
      *each = run.turn.Of(*each);
    }
  }

  /** The mean signal where a class fills most of a block; 0 if it nowhere does. */
  [[nodiscard]] double LevelOf(const DenseVolume& shares) const { return QuantileWithin(signal, shares, 0.7F, 0.5); }

  double millilitres;
  DenseVolume signal;
  DenseVolume brain;
  DenseVolume grey;
  DenseVolume white;
  DenseVolume ventricles;

 private:
  void Add(const View& view, const NetworkRun& run, std::size_t cell, const std::uint8_t* labels) {
    Extent at = run.brain.Position(cell);
    std::ptrdiff_t voxel = view.start;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double place = run.lattice.origin[axis] + (static_cast<double>(at[axis]) + 0.5) * run.lattice.spacing;
      voxel += view.stride[axis] * std::clamp<std::ptrdiff_t>(static_cast<std::ptrdiff_t>(place / view.spacing[axis]),
                                                              0, view.size[axis] - 1);
      at[axis] = at[axis] / 2 + kRimBlocks;
    }
    const std::size_t block = brain.Offset(at);
    brain.values[block] += 1.0F / 8;
    if (labels[voxel] > 0) {
      grey.values[block] += (run.Chance(kCortex, cell) + run.Chance(kCerebellarGM, cell)) / 8;
      white.values[block] += (run.Chance(kWhiteMatter, cell) + run.Chance(kCerebellarWM, cell)) / 8;
      ventricles.values[block] += run.Chance(kLateralVentricle, cell) / 8;
    }
  }
};

/** The blocks at the brain's rim that belong to a wide region without signal. Blank ones are left to the cuts. */
std::vector<std::size_t> Voids(const Blocks& blocks, Execution& execution) {
  const double limit = kNoSignal * std::min(blocks.LevelOf(blocks.grey), blocks.LevelOf(blocks.white));
  DenseVolume dark(blocks.brain.size);
  for (std::size_t block = 0; block < dark.Count(); ++block) {
    const float signal = blocks.signal.values[block];
    dark.values[block] = signal > 0 && signal < limit ? 1 : 0;
  }
  DenseVolume middles = BoxMean(dark, kVoidReach, execution);
  for (float& share : middles.values) {
    share = share > 0.999F ? 1 : 0;
  }
  const DenseVolume wide = BoxMean(middles, kVoidReach, execution);
  const DenseVolume nearBrain = BoxMean(blocks.brain, kVoidReach, execution);
  std::vector<std::size_t> found;
  double rim = 0;
  for (std::size_t block = 0; block < dark.Count(); ++block) {
    if (nearBrain.values[block] > 0.05F && blocks.brain.values[block] < 0.5F) {
      ++rim;
      if (wide.values[block] > 0) {
        found.push_back(block);
      }
    }
  }
  return static_cast<double>(found.size()) > kMostOfRim * rim ? std::vector<std::size_t>() : found;
}

/** Blocks of brain around which the tissue is far darker than in the rest of its lobe. */
std::vector<std::size_t> Fades(const Blocks& blocks, Execution& execution) {
  const double fluid = blocks.LevelOf(blocks.ventricles);
  const double white = blocks.LevelOf(blocks.white);
  // Bright fluid lifts the cortex's level, and fading would then be seen wherever the sulci are narrow.
  const double grey = fluid > white ? white : blocks.LevelOf(blocks.grey);
  std::array<DenseVolume, 3> near{DenseVolume(blocks.brain.size), DenseVolume(blocks.brain.size),
                                  DenseVolume(blocks.brain.size)};
  auto& [found, expected, cover] = near;
  for (std::size_t block = 0; block < cover.Count(); ++block) {
    const float tissue = blocks.grey.values[block] + blocks.white.values[block];
    if (tissue > 0.5F && blocks.signal.values[block] > 0) {
      const double mixture =
          blocks.grey.values[block] * grey + blocks.white.values[block] * white + (1 - tissue) * std::min(fluid, white);
      expected.values[block] = static_cast<float>(mixture);
      found.values[block] =
          fluid > white ? std::min(blocks.signal.values[block], static_cast<float>(grey)) : blocks.signal.values[block];
      cover.values[block] = 1;
    }
  }
  for (DenseVolume& each : near) {
    each = BoxMean(each, 1, execution);
  }
  const auto widely = [&](const DenseVolume& volume) {
    return BoxMean(BoxMean(volume, kWidestRadius, execution), kWidestRadius, execution);
  };
  const DenseVolume foundAround = widely(found);
  const DenseVolume expectedAround = widely(expected);
  std::vector<std::size_t> faded;
  for (std::size_t block = 0; block < cover.Count(); ++block) {
    const bool isDark = found.values[block] * expectedAround.values[block] <
                        kFaded * expected.values[block] * foundAround.values[block];
    if (isDark && cover.values[block] > kLeastTissue && blocks.brain.values[block] > 0.5F) {
      faded.push_back(block);
    }
  }
  return faded;
}

/** One for each side of the brain that has a fair part of the blocks. */
void AddLoss(const Blocks& blocks, const std::vector<std::size_t>& lost, Cut::Cause cause, std::vector<Cut>& cuts) {
  if (static_cast<double>(lost.size()) * blocks.millilitres < kSmallestLoss) {
    return;
  }
  const Box box = Lattice{{}, 1, blocks.brain.size}.BoxOf(blocks.brain, 0.5F);
  std::array<std::size_t, 6> counts{};
  for (const std::size_t block : lost) {
    const Extent at = blocks.brain.Position(block);
    std::array<double, 3> place{};
    for (std::size_t axis = 0; axis < 3; ++axis) {
      place[axis] = (static_cast<double>(at[axis]) + 0.5 - box.begin[axis]) / box.Length(axis) - 0.5;
    }
    const auto* furthest =
        std::max_element(place.begin(), place.end(), [](double a, double b) { return std::abs(a) < std::abs(b); });
    ++counts[2 * static_cast<std::size_t>(furthest - place.begin()) + (*furthest > 0 ? 1 : 0)];
  }
  for (std::size_t side = 0; side < counts.size(); ++side) {
    if (counts[side] * counts.size() >= lost.size()) {
      cuts.push_back(
          {kSideNames[side / 2][side % 2], static_cast<double>(counts[side]) * blocks.millilitres, 0, cause});
    }
  }
}

}  // namespace

std::vector<Cut> FindSignalLoss(const View& view, const NetworkRun& run, const Signal& signal,
                                const std::uint8_t* labels, Execution& execution) {
  const Blocks blocks(view, run, signal, labels, execution);
  std::vector<Cut> cuts;
  AddLoss(blocks, Voids(blocks, execution), Cut::Cause::Void, cuts);
  AddLoss(blocks, Fades(blocks, execution), Cut::Cause::Fading, cuts);
  return cuts;
}

}  // namespace itk::tissueseg
