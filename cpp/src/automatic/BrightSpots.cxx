#include "automatic/BrightSpots.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "voxels/Neighbourhood.h"

namespace itk::tissueseg {

namespace {

/** Blur gives a bright spot a halo. A voxel has to get this far from the usual signal to the peak near it. */
constexpr float kShareOfPeak = 0.35F;
constexpr double kPeakMillimetres = 4;
/** A core lies this far over the threshold, and has this many cubic mm and this share of its spot. */
constexpr float kCoreExcess = 0.15F;
constexpr double kSmallestCore = 3;
constexpr double kLeastCoreShare = 0.05;
/** The range of the signal over which the probability rises from 0 to 1. */
constexpr float kSoftness = 0.1F;

struct Voxel {
  Extent position;
  std::size_t slot;
  float signal;
  bool isCore;
};

/** The voxels over the threshold, which can be looked up by their places in the mask's box. */
class BrightVoxels {
 public:
  BrightVoxels(const Scan& scan, const Guide& guide, const Field& channel, const SpotRule& rule, const Field& excess)
      : m_Layout(*scan.layout), m_Numbers(m_Layout.extent[0] * m_Layout.extent[1] * m_Layout.extent[2]) {
    for (const Row& row : m_Layout.rows) {
      for (std::size_t x = 0; x < row.length; ++x) {
        if (excess.At(row)[x] > 0 && scan.Inside(row)[x] > 0) {
          const Extent position{row.position[0] + x, row.position[1], row.position[2]};
          const bool isCore = excess.At(row)[x] > kCoreExcess && rule.mayBeCore.values[guide.CellAt(position)] > 0;
          all.push_back({position, row.slot + x, channel.At(row)[x] / rule.usual, isCore});
          m_Numbers[Offset(position)] = static_cast<std::uint32_t>(all.size());
        }
      }
    }
  }

  /** Visits the indices of those that lie within `reach` voxels of one, along each axis. */
  template <typename TVisitor>
  void Around(const Voxel& voxel, const Extent& reach, const TVisitor& visit) const {
    Extent first{};
    Extent end{};
    for (std::size_t axis = 0; axis < 3; ++axis) {
      first[axis] = voxel.position[axis] - std::min(voxel.position[axis], reach[axis]);
      end[axis] = std::min(voxel.position[axis] + reach[axis] + 1, m_Layout.extent[axis]);
    }
    for (std::size_t z = first[2]; z < end[2]; ++z) {
      for (std::size_t y = first[1]; y < end[1]; ++y) {
        const std::uint32_t* numbers = &m_Numbers[Offset({0, y, z})];
        for (std::size_t x = first[0]; x < end[0]; ++x) {
          if (numbers[x] > 0) {
            visit(numbers[x] - 1);
          }
        }
      }
    }
  }

  std::vector<Voxel> all;

 private:
  [[nodiscard]] std::size_t Offset(const Extent& at) const {
    return (at[2] * m_Layout.extent[1] + at[1]) * m_Layout.extent[0] + at[0];
  }

  const Layout& m_Layout;
  /** Counted from 1. */
  std::vector<std::uint32_t> m_Numbers;
};

void TakeOffHalos(const Scan& scan, const BrightVoxels& bright, Field& excess) {
  Extent reach{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    reach[axis] = static_cast<std::size_t>(std::lround(kPeakMillimetres / scan.layout->spacing[axis]));
  }
  constexpr std::size_t kTasks = 64;
  scan.execution.ForEach(kTasks, [&](std::size_t task) {
    for (std::size_t i = task * bright.all.size() / kTasks; i < (task + 1) * bright.all.size() / kTasks; ++i) {
      const Voxel& voxel = bright.all[i];
      float peak = voxel.signal;
      bright.Around(voxel, reach, [&](std::size_t other) { peak = std::max(peak, bright.all[other].signal); });
      float& own = excess.Data()[voxel.slot];
      own = std::min(own, voxel.signal - 1 - kShareOfPeak * (peak - 1));
    }
  });
}

/** Sets `kept` to 1 in the spots, and counts them. Voxels of one spot share faces. */
std::size_t KeepSpots(const Layout& layout, const BrightVoxels& bright, const Field& excess, Field& kept) {
  const double cubicMillimetres = layout.spacing[0] * layout.spacing[1] * layout.spacing[2];
  std::vector<bool> seen(bright.all.size());
  std::size_t count = 0;
  for (std::size_t start = 0; start < bright.all.size(); ++start) {
    std::vector<const Voxel*> group;
    const auto add = [&](std::size_t i) {
      if (!seen[i] && excess.Data()[bright.all[i].slot] > 0) {
        seen[i] = true;
        group.push_back(&bright.all[i]);
      }
    };
    add(start);
    double core = 0;
    // The group grows as it is read.
    for (std::size_t next = 0; next < group.size(); ++next) {  // NOLINT(modernize-loop-convert)
      const Voxel& voxel = *group[next];
      core += voxel.isCore ? 1 : 0;
      for (const Extent& reach : {Extent{1, 0, 0}, Extent{0, 1, 0}, Extent{0, 0, 1}}) {
        bright.Around(voxel, reach, add);
      }
    }
    if (core * cubicMillimetres >= kSmallestCore && core >= kLeastCoreShare * static_cast<double>(group.size())) {
      ++count;
      for (const Voxel* voxel : group) {
        kept.Data()[voxel->slot] = 1;
      }
    }
  }
  return count;
}

}  // namespace

Spots FindBrightSpots(const Scan& scan, const Guide& guide, const Field& channel, const SpotRule& rule) {
  const Kernels& simd = scan.simd;
  Field excess = scan.layout->MakeField();
  scan.Sweep([&](const Row& row, Scratch& scratch) {
    simd.Affine(excess.At(row), channel.At(row), 1 / rule.usual, 0, row.length);
    simd.AddScaled(excess.At(row), guide.Along(rule.threshold, row, scratch), -1, row.length);
  });
  const BrightVoxels bright(scan, guide, channel, rule, excess);
  TakeOffHalos(scan, bright, excess);
  Field kept = scan.layout->MakeField();
  const std::size_t count = KeepSpots(*scan.layout, bright, excess, kept);

  const Neighbourhood faces(scan, Neighbourhood::Order::Faces);
  scan.Sweep([&](const Row& row, Scratch& scratch) {
    float* near = scratch.Line();
    float* none = scratch.Line();
    faces.Sum(near, kept, row);
    simd.AddScaled(near, kept.At(row), 1, row.length);
    simd.Multiply(near, near, scan.Inside(row), row.length);
    simd.Fill(none, 0, row.length);
    Ramp(simd, excess.At(row), excess.At(row), {-kSoftness / 2, kSoftness / 2}, row.length);
    simd.Select(excess.At(row), near, excess.At(row), none, row.length);
  });
  return {std::move(excess), count};
}

}  // namespace itk::tissueseg
