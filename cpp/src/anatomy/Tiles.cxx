#include "anatomy/Tiles.h"

#include <algorithm>

#include "anatomy/ClassProbabilities.h"
#include "anatomy/Parts.h"

namespace itk::tissueseg {

namespace {

/** In cells. */
constexpr std::size_t kLargestTile = 96;
constexpr std::size_t kTileMargin = 12;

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

void LocateInTile(DenseVolume& inside, const DenseVolume& image, const Stretch& x, const Stretch& y, const Stretch& z,
                  Workers& workers) {
  const DenseVolume tile = PartOf(image, {x.begin, y.begin, z.begin}, {x.size, y.size, z.size});
  RunNetwork(tile, BlankEnds::TakenForOutside, workers,
             [&](std::size_t row, std::size_t slice, const float* const* probabilities) {
               if (y.Uses(row) && z.Uses(slice)) {
                 for (std::size_t column = x.usedBegin; column < x.usedEnd; ++column) {
                   inside.Line(y.begin + row, z.begin + slice)[column] = 1 - probabilities[kOutside][column - x.begin];
                 }
               }
             });
}

}  // namespace

DenseVolume LocateBrain(const DenseVolume& image, double brightEnd, Workers& workers) {
  const DenseVolume scaled = ForNetwork(image, brightEnd);
  DenseVolume inside(image.size);
  for (const Stretch& z : Stretches(image.size[2])) {
    for (const Stretch& y : Stretches(image.size[1])) {
      for (const Stretch& x : Stretches(image.size[0])) {
        LocateInTile(inside, scaled, x, y, z, workers);
      }
    }
  }
  return MainParts(inside, 0.5F);
}

}  // namespace itk::tissueseg
