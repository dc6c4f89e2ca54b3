#include "anatomy/Lattice.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <numeric>
#include <utility>

#include "intensities/SignalZero.h"
#include "network/Network.h"
#include "voxels/Sample.h"

namespace itk::tissueseg {

namespace {

/** A cell that the image fills less of, along an axis, counts as air. */
constexpr double kLeastCover = 0.3;
constexpr std::ptrdiff_t kSamplesPerAxis = 40;
/** In units of the image's bright end. */
constexpr float kHottest = 4;

/** The cells of one axis that lie in the image: the first, and the one after the last. */
std::pair<std::size_t, std::size_t> CoveredCells(const View& view, const Lattice& lattice, std::size_t axis) {
  const double first = std::ceil(-lattice.origin[axis] / lattice.spacing - 1 + kLeastCover);
  const double end = std::floor((view.Length(axis) - lattice.origin[axis]) / lattice.spacing + 1 - kLeastCover);
  const auto size = static_cast<double>(lattice.size[axis]);
  return {static_cast<std::size_t>(std::clamp(first, 0.0, size - 1)),
          static_cast<std::size_t>(std::clamp(end, 1.0, size))};
}

/** The voxels that make up one cell along one axis. */
struct Footprint {
  std::ptrdiff_t first{0};
  std::vector<float> weights;
};

std::vector<Footprint> Footprints(const View& view, const Lattice& lattice, std::size_t axis) {
  // In voxels. A window one voxel wide is linear interpolation.
  const double width = std::max(lattice.spacing / view.spacing[axis], 1.0);
  const auto last = static_cast<double>(view.size[axis]);
  std::vector<Footprint> footprints(lattice.size[axis]);
  const auto [firstCell, endCell] = CoveredCells(view, lattice, axis);
  for (std::size_t cell = firstCell; cell < endCell; ++cell) {
    const double centre =
        (lattice.origin[axis] + (static_cast<double>(cell) + 0.5) * lattice.spacing) / view.spacing[axis];
    const double begin = std::clamp(centre - width / 2, 0.0, last - 0.01);
    const double end = std::clamp(centre + width / 2, begin + 0.01, last);
    Footprint& footprint = footprints[cell];
    footprint.first = static_cast<std::ptrdiff_t>(begin + 1e-6);
    for (auto voxel = footprint.first; static_cast<double>(voxel) < end - 1e-6; ++voxel) {
      const auto edge = static_cast<double>(voxel);
      footprint.weights.push_back(
          static_cast<float>((std::min(end, edge + 1) - std::max(begin, edge)) / (end - begin)));
    }
  }
  return footprints;
}

bool IsEmpty(const std::uint8_t* line, std::ptrdiff_t stride, std::size_t length) {
  std::uint8_t any = 0;
  // In the order of memory, which the compiler can vectorise.
  const std::uint8_t* first = stride > 0 ? line : line + static_cast<std::ptrdiff_t>(length - 1) * stride;
  WithKnownStride(std::abs(stride), [&any, first, length](auto step) {
    std::uint8_t seen = 0;
    for (std::size_t x = 0; x < length; ++x) {
      seen |= first[static_cast<std::ptrdiff_t>(x) * step];
    }
    any = seen;
  });
  return any == 0;
}

/** The value that fills most of the image's corners; NaN if none does. */
float CornerValue(const View& view, const Source& image) {
  std::array<float, 8> corners{};
  for (std::size_t corner = 0; corner < 4; ++corner) {
    const std::ptrdiff_t line = view.Line(corner % 2 == 0 ? 0 : view.size[1] - 1, corner < 2 ? 0 : view.size[2] - 1);
    image(line, (view.size[0] - 1) * view.stride[0], 2, &corners[2 * corner]);
  }
  for (const float value : corners) {
    if (std::count(corners.begin(), corners.end(), value) > 4) {
      return value;
    }
  }
  return NAN;
}

}  // namespace

Lattice Lattice::Over(const View& view, const Box& box, double margin, double spacing) {
  Lattice lattice;
  lattice.spacing = spacing;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double begin = std::max(box.begin[axis] - margin, 0.0);
    const double end = std::min(box.end[axis] + margin, view.Length(axis));
    const auto blocks = static_cast<std::size_t>(std::ceil((end - begin) / spacing / kSideMultiple - 1e-6));
    lattice.size[axis] = std::max<std::size_t>(blocks, 1) * kSideMultiple;
    // Whole cells from the image's corner, so that voxels of the cells' own size are not blurred.
    const double centred = (begin + end) / 2 / spacing - static_cast<double>(lattice.size[axis]) / 2;
    lattice.origin[axis] = spacing * std::round(centred + 1e-6);
  }
  return lattice;
}

Box Lattice::BoxOf(const DenseVolume& volume, float threshold) const {
  Extent first = size;
  Extent end{};
  for (std::size_t z = 0; z < size[2]; ++z) {
    for (std::size_t y = 0; y < size[1]; ++y) {
      const float* line = volume.Line(y, z);
      const auto isAbove = [threshold](float value) { return value > threshold; };
      const auto x = static_cast<std::size_t>(std::find_if(line, line + size[0], isAbove) - line);
      if (x < size[0]) {
        const float* after =
            std::find_if(std::reverse_iterator(line + size[0]), std::reverse_iterator(line), isAbove).base();
        first = {std::min(first[0], x), std::min(first[1], y), std::min(first[2], z)};
        end = {std::max(end[0], static_cast<std::size_t>(after - line)), std::max(end[1], y + 1), z + 1};
      }
    }
  }
  Box box;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    box.begin[axis] = origin[axis] + spacing * static_cast<double>(std::min(first[axis], end[axis]));
    box.end[axis] = origin[axis] + spacing * static_cast<double>(end[axis]);
  }
  return box;
}

DenseVolume Lattice::Within(const DenseVolume& volume, const Box& box) const {
  Extent first{};
  Extent count{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    first[axis] = static_cast<std::size_t>(std::lround((box.begin[axis] - origin[axis]) / spacing));
    count[axis] = static_cast<std::size_t>(std::lround(box.Length(axis) / spacing));
  }
  return PartOf(volume, first, count);
}

Signal::Signal(const Grid& grid, Source image, const std::uint8_t* mask)
    : m_Image(std::move(image)), m_Mask(mask), m_Background(NAN) {
  const View view = NearestToLPS(grid);
  if (mask == nullptr) {
    m_Background = CornerValue(view, m_Image);
  }
  const auto step = [&view](std::size_t axis) { return 1 + view.size[axis] / kSamplesPerAxis; };
  std::vector<float> line(static_cast<std::size_t>(view.size[0] / step(0)));
  std::vector<float> sample;
  bool hasGaps = mask != nullptr;
  for (std::ptrdiff_t z = 0; z < view.size[2]; z += step(2)) {
    for (std::ptrdiff_t y = 0; y < view.size[1]; y += step(1)) {
      Read(view.Line(y, z), step(0) * view.stride[0], line.size(), line.data());
      const std::size_t before = sample.size();
      std::copy_if(line.begin(), line.end(), std::back_inserter(sample),
                   [](float value) { return !std::isnan(value); });
      hasGaps = hasGaps || sample.size() - before < line.size();
    }
  }
  if (sample.empty()) {
    return;
  }
  std::sort(sample.begin(), sample.end());
  // Sinc interpolation rings around a stripped brain. Such values are slightly negative, and no sign of a shift.
  if (m_Background == 0 && Quantile(sample, 0.2) > -0.05 * Quantile(sample, 1 - kTail)) {
    std::replace_if(sample.begin(), sample.end(), [](float value) { return value < 0; }, 0);
  }
  // An image without a blank background holds air or bone, which give no signal.
  const std::uint8_t outside = 0;
  const double zero = hasGaps ? SignalZero(m_Image, grid.VoxelCount(), mask != nullptr ? mask : &outside, sample)
                              : Quantile(sample, kTail);
  m_Zero = static_cast<float>(zero);
  m_Scale = static_cast<float>(1 / std::max(Quantile(sample, 1 - kTail) - zero, 1e-30));
}

void Signal::Read(std::ptrdiff_t start, std::ptrdiff_t stride, std::size_t count, float* out) const {
  m_Image(start, stride, count, out);
  const float background = m_Background;
  for (std::size_t x = 0; x < count; ++x) {
    const bool holdsData = (out[x] != background) & (std::abs(out[x]) <= std::numeric_limits<float>::max());
    out[x] = holdsData ? out[x] : NAN;
  }
  if (m_Mask != nullptr) {
    WithKnownStride(stride, [kept = m_Mask + start, count, out](auto step) {
      for (std::size_t x = 0; x < count; ++x) {
        out[x] = kept[static_cast<std::ptrdiff_t>(x) * step] != 0 ? out[x] : NAN;
      }
    });
  }
}

DenseVolume Signal::Resample(const View& view, const Lattice& lattice, Execution& execution) const {
  const std::array<std::vector<Footprint>, 3> axes{Footprints(view, lattice, 0), Footprints(view, lattice, 1),
                                                   Footprints(view, lattice, 2)};
  const auto covered = CoveredCells(view, lattice, 0);
  const auto [firstCell, endCell] = covered;
  const std::ptrdiff_t firstVoxel = axes[0][firstCell].first;
  const std::size_t length =
      static_cast<std::size_t>(axes[0][endCell - 1].first - firstVoxel) + axes[0][endCell - 1].weights.size();
  DenseVolume volume(lattice.size);
  execution.ForEach(lattice.size[2], [&, zero = m_Zero, scale = m_Scale](std::size_t z) {
    const Kernels& simd = Simd();
    const std::vector<float> zeros(length + kMaximumLanes);
    std::vector<float> line = zeros;
    std::vector<float> sum = zeros;
    for (std::size_t y = 0; y < lattice.size[1]; ++y) {
      std::fill(sum.begin(), sum.end(), 0);
      std::ptrdiff_t slice = axes[2][z].first;
      for (const float sliceWeight : axes[2][z].weights) {
        std::ptrdiff_t row = axes[1][y].first;
        for (const float rowWeight : axes[1][y].weights) {
          const std::ptrdiff_t start = view.Line(row++, slice) + firstVoxel * view.stride[0];
          if (m_Mask != nullptr && IsEmpty(m_Mask + start, view.stride[0], length)) {
            continue;
          }
          Read(start, view.stride[0], length, line.data());
          // Select turns NaN into 0, as NaN fails its comparison.
          simd.Affine(line.data(), line.data(), 1, -zero, length);
          simd.Select(line.data(), line.data(), line.data(), zeros.data(), length);
          simd.Clamp(line.data(), line.data(), 0, kHottest / scale, length);
          simd.AddScaled(sum.data(), line.data(), sliceWeight * rowWeight * scale, length);
        }
        ++slice;
      }
      float* out = volume.Line(y, z);
      for (std::size_t x = covered.first; x < covered.second; ++x) {
        const auto& [first, weights] = axes[0][x];
        out[x] = std::inner_product(weights.begin(), weights.end(), sum.begin() + (first - firstVoxel), 0.0F);
      }
    }
  });
  return volume;
}

Upsampling::Upsampling(const View& view, const Lattice& lattice) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    // The cells beyond the image are air, which must not wear away a brain that the image cuts through.
    const auto [first, end] = CoveredCells(view, lattice, axis);
    for (std::ptrdiff_t voxel = 0; voxel < view.size[axis]; ++voxel) {
      const double place =
          ((static_cast<double>(voxel) + 0.5) * view.spacing[axis] - lattice.origin[axis]) / lattice.spacing;
      const double position = std::clamp(place - 0.5, static_cast<double>(first), static_cast<double>(end - 1));
      const auto lower = static_cast<std::uint32_t>(position);
      const bool reached = place > -1 && place < static_cast<double>(lattice.size[axis] + 1);
      m_Axes[axis].push_back({reached, lower, std::min(lower + 1, static_cast<std::uint32_t>(end - 1)),
                              static_cast<float>(position - lower)});
    }
  }
}

void Upsampling::Line(float* out, const DenseVolume& volume, std::size_t y, std::size_t z, float beyond,
                      float* scratch) const {
  if (!Reaches(y, z)) {
    std::fill_n(out, m_Axes[0].size(), beyond);
    return;
  }
  const Between& row = m_Axes[1][y];
  const Between& slice = m_Axes[2][z];
  const auto blend = [](float lower, float upper, const Between& between) {
    return lower + between.upperShare * (upper - lower);
  };
  const std::array<const float*, 4> lines{volume.Line(row.lower, slice.lower), volume.Line(row.upper, slice.lower),
                                          volume.Line(row.lower, slice.upper), volume.Line(row.upper, slice.upper)};
  for (std::size_t x = 0; x < volume.size[0]; ++x) {
    scratch[x] = blend(blend(lines[0][x], lines[1][x], row), blend(lines[2][x], lines[3][x], row), slice);
  }
  if (std::all_of(scratch, scratch + volume.size[0], [beyond](float value) { return value == beyond; })) {
    std::fill_n(out, m_Axes[0].size(), beyond);
    return;
  }
  for (const Between& column : m_Axes[0]) {
    *out++ = column.reached ? blend(scratch[column.lower], scratch[column.upper], column) : beyond;
  }
}

}  // namespace itk::tissueseg
