#ifndef tissueseg_Bands_h
#define tissueseg_Bands_h

#include <optional>
#include <vector>

#include "automatic/Guide.h"

namespace itk::tissueseg {

/** The gains of single slices, as 2D multi-slice scans have them. */
struct Bands {
  std::size_t axis;
  /** For each slice of the mask's box, and a kernel's reach beyond it. */
  std::vector<float> gains;
};

/** Nothing for a channel without such bands. */
std::optional<Bands> FindBands(const Scan& scan, const Guide& guide, const Field& channel);

}  // namespace itk::tissueseg

#endif
