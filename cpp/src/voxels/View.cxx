#include "voxels/View.h"

#include <algorithm>
#include <cmath>

namespace itk::tissueseg {

View NearestToLPS(const Grid& grid) {
  std::array<std::size_t, 3> axes{0, 1, 2};
  std::array<std::size_t, 3> best = axes;
  double bestAlignment = -1;
  do {
    double alignment = 0;
    for (std::size_t world = 0; world < 3; ++world) {
      alignment += std::abs(grid.direction[world][axes[world]]);
    }
    if (alignment > bestAlignment) {
      bestAlignment = alignment;
      best = axes;
    }
  } while (std::next_permutation(axes.begin(), axes.end()));

  const std::array<std::size_t, 3> strides{1, grid.size[0], grid.size[0] * grid.size[1]};
  View view;
  for (std::size_t world = 0; world < 3; ++world) {
    const std::size_t axis = best[world];
    view.size[world] = static_cast<std::ptrdiff_t>(grid.size[axis]);
    view.stride[world] = static_cast<std::ptrdiff_t>(strides[axis]);
    view.spacing[world] = grid.spacing[axis];
    if (grid.direction[world][axis] < 0) {
      view.Reverse(world);
    }
  }
  return view;
}

}  // namespace itk::tissueseg
