#include "anatomy/SignalLoss.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace itk::tissueseg {

namespace {

// The checks run on blocks of two cells a side, which is 4 mm in an adult. Lengths are in blocks.
/** As a share of the darker tissue's signal. */
constexpr double kNoSignal = 0.3;
/** The skull's vault is convex to within this. Its base is not, and faces further down than this sine. */
constexpr double kDeepestDent = 1.5;
constexpr double kBaseSlope = -0.2;
constexpr std::size_t kHullDirections = 200;
/** The two sides of a skull match to within this. */
constexpr std::size_t kAsymmetry = 2;
/** Tissue has faded if it has less than this share of the signal of the tissue around it. */
constexpr float kFaded = 0.75F;
/** The least share of tissue around a block for its signal to be judged. */
constexpr float kLeastTissue = 0.25F;
/** In mL. Ordinary heads stay under a quarter of it. */
constexpr double kSmallestLoss = 5;

using Point = std::array<double, 3>;

Point PointOf(const Extent& block) {
  return {static_cast<double>(block[0]), static_cast<double>(block[1]), static_cast<double>(block[2])};
}

double Along(const Point& a, const Point& b) { return std::inner_product(a.begin(), a.end(), b.begin(), 0.0); }

/** What the checks need, on blocks, with the head upright. */
struct Blocks {
  Blocks(const View& view, const NetworkRun& run, const Signal& image, const std::uint8_t* labels,
         Execution& execution) {
    Lattice lattice{run.lattice.origin, 2 * run.lattice.spacing, {}};
    std::transform(run.lattice.size.begin(), run.lattice.size.end(), lattice.size.begin(),
                   [](auto n) { return n / 2; });
    millilitres = lattice.CellMillilitres();
    signal = image.Resample(view, lattice, execution);
    for (DenseVolume* each : {&brain, &grey, &white, &ventricles, &nuclei}) {
      *each = DenseVolume(lattice.size);
    }
    for (std::size_t block = 0; block < brain.Count(); ++block) {
      const Extent at = brain.Position(block);
      std::ptrdiff_t voxel = view.start;
      for (std::size_t axis = 0; axis < 3; ++axis) {
        const double place = lattice.origin[axis] + (static_cast<double>(at[axis]) + 0.5) * lattice.spacing;
        voxel += view.stride[axis] *
                 std::clamp<std::ptrdiff_t>(std::lround(place / view.spacing[axis] - 0.5), 0, view.size[axis] - 1);
      }
      for (std::size_t part = 0; part < 8; ++part) {
        Add(run, run.brain.Offset({2 * at[0] + part % 2, 2 * at[1] + part / 2 % 2, 2 * at[2] + part / 4}), block,
            labels[voxel] > 0);
      }
    }
    for (DenseVolume* each : {&signal, &brain, &grey, &white, &ventricles, &nuclei}) {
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
  /** Of the thalami and putamina. It is negative on one side. */
  DenseVolume nuclei;

 private:
  void Add(const NetworkRun& run, std::size_t cell, std::size_t block, bool isLabelled) {
    if (run.brain.values[cell] == 0) {
      return;
    }
    const auto share = [&](NetworkClass k) { return isLabelled ? run.Chance(k, cell) / 8 : 0; };
    brain.values[block] += 1.0F / 8;
    grey.values[block] += share(kCortex) + share(kCerebellarGM);
    white.values[block] += share(kWhiteMatter) + share(kCerebellarWM);
    ventricles.values[block] += share(kLateralVentricle);
    nuclei.values[block] += std::copysign(share(kThalamus) + share(kPutamen), run.leftness.values[cell]);
  }
};

/** The smallest convex shape around the brain, as its reach in many directions. */
class Hull {
 public:
  explicit Hull(const DenseVolume& brain) : m_Reach(kHullDirections, -1e9) {
    // A spiral with the golden angle covers the sphere evenly.
    for (std::size_t i = 0; i < kHullDirections; ++i) {
      const double up = 1 - (2 * static_cast<double>(i) + 1) / kHullDirections;
      const double angle = 2.39996323 * static_cast<double>(i);
      m_Directions.push_back({std::sqrt(1 - up * up) * std::cos(angle), std::sqrt(1 - up * up) * std::sin(angle), up});
    }
    // Only the ends of a run along x can be outermost.
    for (std::size_t block = 0; block < brain.Count(); ++block) {
      const bool isEnd = block == 0 || brain.values[block - 1] <= 0.5F || brain.values[block + 1] <= 0.5F;
      for (std::size_t i = 0; brain.values[block] > 0.5F && isEnd && i < kHullDirections; ++i) {
        m_Reach[i] = std::max(m_Reach[i], Along(PointOf(brain.Position(block)), m_Directions[i]));
      }
    }
  }

  /** Whether a point lies deep inside it, under the vault and not above the base. */
  [[nodiscard]] bool IsDent(const Point& point) const {
    double depth = 1e9;
    double slope = 0;
    for (std::size_t i = 0; i < kHullDirections && depth > kDeepestDent; ++i) {
      if (const double below = m_Reach[i] - Along(point, m_Directions[i]); below < depth) {
        depth = below;
        slope = m_Directions[i][2];
      }
    }
    return depth > kDeepestDent && slope > kBaseSlope;
  }

 private:
  std::vector<Point> m_Directions;
  std::vector<double> m_Reach;
};

/** Reflects in the plane midway between the nuclei of the two sides. */
class Mirror {
 public:
  explicit Mirror(const DenseVolume& nuclei) : m_Size(nuclei.size) {
    std::array<Point, 2> sums{};
    std::array<double, 2> masses{1e-9, 1e-9};
    for (std::size_t block = 0; block < nuclei.Count(); ++block) {
      const std::size_t side = nuclei.values[block] > 0 ? 1 : 0;
      const Point point = PointOf(nuclei.Position(block));
      masses[side] += std::abs(nuclei.values[block]);
      for (std::size_t axis = 0; axis < 3; ++axis) {
        sums[side][axis] += std::abs(nuclei.values[block]) * point[axis];
      }
    }
    // With part of the nuclei missing, the plane would be wrong.
    m_IsKnown = std::min(masses[0], masses[1]) > 0.8 * std::max({masses[0], masses[1], 100.0});
    for (std::size_t axis = 0; axis < 3; ++axis) {
      m_Middle[axis] = (sums[0][axis] / masses[0] + sums[1][axis] / masses[1]) / 2;
      m_Across[axis] = sums[1][axis] / masses[1] - sums[0][axis] / masses[0];
    }
  }

  /** A volume's value at a point's mirror image; 0 beyond it. */
  [[nodiscard]] float Opposite(const Point& point, const DenseVolume& volume) const {
    const double steps = 2 * (Along(point, m_Across) - Along(m_Middle, m_Across)) / Along(m_Across, m_Across);
    Extent block{};
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double place = std::round(point[axis] - steps * m_Across[axis]);
      if (!m_IsKnown || !(place >= 0 && place < static_cast<double>(m_Size[axis]))) {
        return 0;
      }
      block[axis] = static_cast<std::size_t>(place);
    }
    return volume.values[volume.Offset(block)];
  }

 private:
  Extent m_Size;
  Point m_Middle{};
  Point m_Across{};
  bool m_IsKnown;
};

/** Dark blocks beyond the brain where the skull's shape calls for more of it. Blank ones are left to the cuts. */
std::vector<std::size_t> Voids(const Blocks& blocks, Execution& execution) {
  const double dark = kNoSignal * std::min(blocks.LevelOf(blocks.grey), blocks.LevelOf(blocks.white));
  const Hull hull(blocks.brain);
  const Mirror mirror(blocks.nuclei);
  const DenseVolume deep = BoxMean(blocks.brain, kAsymmetry, execution);
  std::vector<std::size_t> found;
  for (std::size_t block = 0; block < deep.Count(); ++block) {
    if (blocks.brain.values[block] > 0.5F || blocks.signal.values[block] <= 0 || blocks.signal.values[block] > dark) {
      continue;
    }
    const Point point = PointOf(deep.Position(block));
    if (mirror.Opposite(point, deep) > 0.99F || hull.IsDent(point)) {
      found.push_back(block);
    }
  }
  return found;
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
    Point place = PointOf(blocks.brain.Position(block));
    for (std::size_t axis = 0; axis < 3; ++axis) {
      place[axis] = (place[axis] + 0.5 - box.begin[axis]) / box.Length(axis) - 0.5;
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
