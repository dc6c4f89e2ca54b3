#ifndef tissueseg_Orientation_h
#define tissueseg_Orientation_h

#include <array>
#include <vector>

#include "network/DenseVolume.h"
#include "voxels/View.h"

namespace itk::tissueseg {

/** A way to stand a head up. It cannot tell left from right. */
struct Turn {
  [[nodiscard]] bool IsNone() const { return axes == Extent{0, 1, 2} && !reversed[1] && !reversed[2]; }

  /** A volume of this size, seen turned. */
  [[nodiscard]] View Of(const Extent& size) const;
  [[nodiscard]] DenseVolume Of(const DenseVolume& volume) const;
  /** The reverse of Of(), for a volume that had this size. */
  [[nodiscard]] DenseVolume Undone(const DenseVolume& turned, const Extent& size) const;

  /** The old axes that become x, y and z. */
  Extent axes{0, 1, 2};
  /** Of the new axes. */
  std::array<bool, 3> reversed{};
};

/**
 * The other ways up that a head could lie: it is most symmetric from side to side, and its brain, of the given
 * `lengths`, is longer from front to back than it is high.
 */
std::vector<Turn> LikelyTurns(const DenseVolume& image, const std::array<double, 3>& lengths);

/** A guess from a stripped brain's outline, as 1 and 0: the corner that it leaves emptiest is where the face was. */
Turn TurnByOutline(const DenseVolume& outline);

}  // namespace itk::tissueseg

#endif
