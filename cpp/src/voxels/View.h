#ifndef tissueseg_View_h
#define tissueseg_View_h

#include <array>
#include <cstddef>

#include "tissueseg/Layout.h"

namespace itk::tissueseg {

/** An image buffer, seen along other axes than it is stored in. */
struct View {
  /** The buffer's offset of the line along x. */
  [[nodiscard]] std::ptrdiff_t Line(std::ptrdiff_t y, std::ptrdiff_t z) const {
    return start + y * stride[1] + z * stride[2];
  }
  /** In mm. */
  [[nodiscard]] double Length(std::size_t axis) const { return static_cast<double>(size[axis]) * spacing[axis]; }

  void Reverse(std::size_t axis) {
    start += (size[axis] - 1) * stride[axis];
    stride[axis] = -stride[axis];
  }

  std::array<std::ptrdiff_t, 3> size{};
  std::array<std::ptrdiff_t, 3> stride{};
  std::array<double, 3> spacing{};
  std::ptrdiff_t start{0};
};

View NearestToLPS(const Grid& grid);

}  // namespace itk::tissueseg

#endif
