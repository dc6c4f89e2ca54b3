#include "intensities/SignalZero.h"

#include <algorithm>
#include <array>

#include "voxels/Sample.h"

namespace itk::tissueseg {

double SignalZero(const Source& image, std::size_t voxelCount, const std::uint8_t* mask,
                  const std::vector<float>& sorted) {
  std::array<float, 2> corners{};
  image(0, static_cast<std::ptrdiff_t>(voxelCount - 1), 2, corners.data());
  const double low = Quantile(sorted, kTail);
  const double high = Quantile(sorted, 1 - kTail);
  const double darkest = std::max<double>(sorted.front(), low - 0.5 * (high - low));
  const bool negative = Quantile(sorted, 0.05) < 0;
  const bool cornerMasked = mask == nullptr || mask[0] != 0;
  const double gap = darkest - corners[0];
  if (!cornerMasked && corners[0] == corners[1] && gap >= 0 && gap < (negative ? 0.5 : 0.15) * (high - corners[0])) {
    return corners[0];
  }
  return negative ? darkest - 0.02 * (high - low) : 0;
}

}  // namespace itk::tissueseg
