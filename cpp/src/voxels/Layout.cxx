#include "tissueseg/Layout.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "voxels/View.h"

namespace itk::tissueseg {

namespace {

using Index = std::ptrdiff_t;

constexpr std::size_t kSmallestChunk = 16384;
constexpr std::size_t kMostChunks = 128;

struct Span {
  Index begin{std::numeric_limits<Index>::max()};
  Index end{std::numeric_limits<Index>::min()};

  [[nodiscard]] bool Empty() const { return begin >= end; }
  void Include(Index first, Index last) {
    begin = std::min(begin, first);
    end = std::max(end, last);
  }
};

Span MaskedSpan(const std::uint8_t* line, Index length, Index stride) {
  Index begin = 0;
  while (begin < length && line[begin * stride] == 0) {
    ++begin;
  }
  Index end = length;
  while (end > begin && line[(end - 1) * stride] == 0) {
    --end;
  }
  return {begin, end};
}

}  // namespace

Layout::Layout(const Grid& grid, const std::uint8_t* mask, Execution& execution) {
  const View view = NearestToLPS(grid);
  spacing = view.spacing;
  sourceStride = view.stride[0];
  const Index height = view.size[1];
  const Index depth = view.size[2];
  // The tables of lines have a border of one, for the neighbours beyond the image.
  const auto line = [height](Index y, Index z) { return static_cast<std::size_t>((z + 1) * (height + 2) + y + 1); };

  std::vector<Span> masked(line(height, depth) + 1);
  execution.ForEach(static_cast<std::size_t>(depth), [&](std::size_t slice) {
    const auto z = static_cast<Index>(slice);
    for (Index y = 0; y < height; ++y) {
      masked[line(y, z)] = MaskedSpan(mask + view.Line(y, z), view.size[0], sourceStride);
    }
  });
  const auto forEachMaskedLine = [&](const auto& visit) {
    for (Index z = 0; z < depth; ++z) {
      for (Index y = 0; y < height; ++y) {
        if (!masked[line(y, z)].Empty()) {
          visit(masked[line(y, z)], y, z);
        }
      }
    }
  };

  std::vector<Span> stored(masked.size());
  std::array<Span, 3> box;
  forEachMaskedLine([&](const Span& span, Index y, Index z) {
    constexpr auto kLanes = static_cast<Index>(kMaximumLanes);
    const Index paddedEnd = span.begin + (span.end - span.begin + kLanes - 1) / kLanes * kLanes;
    for (Index neighbour = 0; neighbour < 9; ++neighbour) {
      stored[line(y + neighbour % 3 - 1, z + neighbour / 3 - 1)].Include(span.begin - 1, paddedEnd + 1);
    }
    box[0].Include(span.begin, span.end);
    box[1].Include(y, y + 1);
    box[2].Include(z, z + 1);
  });
  if (box[0].Empty()) {
    throw InputError("there is no voxel to segment; give a mask, or an image, with non-zero voxels");
  }

  std::vector<Index> slotOfOrigin(stored.size());
  for (std::size_t i = 0; i < stored.size(); ++i) {
    if (!stored[i].Empty()) {
      slotOfOrigin[i] = static_cast<Index>(m_SlotCount) - stored[i].begin;
      m_SlotCount += static_cast<std::size_t>(stored[i].end - stored[i].begin);
    }
  }

  forEachMaskedLine([&](const Span& span, Index y, Index z) {
    Row row{};
    row.length = static_cast<std::size_t>(span.end - span.begin);
    row.position = {static_cast<std::size_t>(span.begin - box[0].begin), static_cast<std::size_t>(y - box[1].begin),
                    static_cast<std::size_t>(z - box[2].begin)};
    row.source = view.Line(y, z) + span.begin * sourceStride;
    for (std::size_t dz = 0; dz < 3; ++dz) {
      for (std::size_t dy = 0; dy < 3; ++dy) {
        const std::size_t neighbour = line(y + static_cast<Index>(dy) - 1, z + static_cast<Index>(dz) - 1);
        row.around[dz][dy] = static_cast<std::size_t>(slotOfOrigin[neighbour] + span.begin);
      }
    }
    row.slot = row.around[1][1];
    rows.push_back(row);
  });
  for (std::size_t axis = 0; axis < 3; ++axis) {
    corner[axis] = static_cast<std::size_t>(box[axis].begin);
    extent[axis] = static_cast<std::size_t>(box[axis].end - box[axis].begin);
  }
  SplitIntoChunks();
}

Fields Layout::MakeFields(std::size_t count) const {
  Fields fields(count);
  std::generate(fields.begin(), fields.end(), [this] { return MakeField(); });
  return fields;
}

void Layout::SplitIntoChunks() {
  const std::size_t target = std::max(kSmallestChunk, m_SlotCount / kMostChunks);
  chunks = {0};
  for (std::size_t i = 1; i < rows.size(); ++i) {
    if (rows[i].slot - rows[chunks.back()].slot >= target) {
      chunks.push_back(i);
    }
  }
  chunks.push_back(rows.size());
}

}  // namespace itk::tissueseg
