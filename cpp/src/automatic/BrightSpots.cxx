#include "automatic/BrightSpots.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "anatomy/Parts.h"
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

/** Calls visit(slot, position in the mask's box) for each voxel in which a field is positive, on all threads. */
template <typename TVisitor>
void WherePositive(const Scan& scan, const Field& field, const TVisitor& visit) {
  scan.Sweep([&](const Row& row, Scratch&) {
    for (std::size_t x = 0; x < row.length; ++x) {
      if (field.At(row)[x] > 0 && scan.Inside(row)[x] > 0) {
        visit(row.slot + x, Extent{row.position[0] + x, row.position[1], row.position[2]});
      }
    }
  });
}

float PeakNear(const Extent& position, const DenseVolume& signal, const Layout& layout) {
  Extent first{};
  Extent end{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const auto reach = static_cast<std::size_t>(std::lround(kPeakMillimetres / layout.spacing[axis]));
    first[axis] = position[axis] - std::min(position[axis], reach);
    end[axis] = std::min(position[axis] + reach + 1, signal.size[axis]);
  }
  float peak = 0;
  for (std::size_t z = first[2]; z < end[2]; ++z) {
    for (std::size_t y = first[1]; y < end[1]; ++y) {
      peak = std::max(peak, *std::max_element(signal.Line(y, z) + first[0], signal.Line(y, z) + end[0]));
    }
  }
  return peak;
}

/** What a voxel of the mask's box is, as a value of a DenseVolume. */
enum Part : std::uint8_t { kNoSpot, kRim, kCore };

/** Takes the halos off `excess`, and returns the parts of what remains. */
DenseVolume Candidates(const Scan& scan, const Guide& guide, const Field& channel, const SpotRule& rule,
                       Field& excess) {
  DenseVolume signal(scan.layout->extent);
  WherePositive(scan, excess, [&](std::size_t slot, const Extent& position) {
    signal.values[signal.Offset(position)] = channel.Data()[slot] / rule.usual;
  });
  DenseVolume parts(signal.size);
  WherePositive(scan, excess, [&](std::size_t slot, const Extent& position) {
    float& own = excess.Data()[slot];
    const bool isCore = own > kCoreExcess && rule.mayBeCore.values[guide.CellAt(position)] > 0;
    const std::size_t voxel = signal.Offset(position);
    own = std::min(own, signal.values[voxel] - 1 - kShareOfPeak * (PeakNear(position, signal, *scan.layout) - 1));
    parts.values[voxel] = own <= 0 ? kNoSpot : isCore ? kCore : kRim;
  });
  return parts;
}

/** Clears the groups whose core is too small, and counts the others. */
std::size_t KeepSpots(const Layout& layout, DenseVolume& parts) {
  const double cubicMillimetres = layout.spacing[0] * layout.spacing[1] * layout.spacing[2];
  std::size_t count = 0;
  for (const std::vector<std::size_t>& group : ConnectedParts(parts, kNoSpot)) {
    const auto isCore = [&](std::size_t voxel) { return parts.values[voxel] == kCore; };
    const auto core = static_cast<double>(std::count_if(group.begin(), group.end(), isCore));
    if (core * cubicMillimetres >= kSmallestCore && core >= kLeastCoreShare * static_cast<double>(group.size())) {
      ++count;
      continue;
    }
    for (const std::size_t voxel : group) {
      parts.values[voxel] = kNoSpot;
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
  DenseVolume parts = Candidates(scan, guide, channel, rule, excess);
  const std::size_t count = KeepSpots(*scan.layout, parts);
  Field kept = scan.layout->MakeField();
  WherePositive(scan, excess, [&](std::size_t slot, const Extent& position) {
    kept.Data()[slot] = parts.values[parts.Offset(position)];
  });

  const Neighbourhood faces(scan, Neighbourhood::Order::Faces);
  scan.Sweep([&](const Row& row, Scratch& scratch) {
    float* near = scratch.Line();
    float* none = scratch.Line();
    faces.Sum(near, kept, row);
    simd.AddScaled(near, kept.At(row), 1, row.length);
    simd.Multiply(near, near, scan.Inside(row), row.length);
    simd.Fill(none, 0, row.length);
    // A voxel is certain from halfway to a core.
    Ramp(simd, excess.At(row), excess.At(row), {-kCoreExcess / 2, kCoreExcess / 2}, row.length);
    simd.Select(excess.At(row), near, excess.At(row), none, row.length);
  });
  return {std::move(excess), count};
}

}  // namespace itk::tissueseg
