#ifndef tissueseg_Bands_h
#define tissueseg_Bands_h

#include <array>
#include <vector>

#include "automatic/Guide.h"
#include "tissueseg/Segmentation.h"

namespace itk::tissueseg {

/** The gains of single slices, as 2D multi-slice scans have them. A channel without such bands is left as it is. */
class Bands {
 public:
  /** Divides the scan's features by the gains. */
  Bands(Scan& scan, const Guide& guide);

  /** Includes the gains in a result's bias field and corrected channels, which were fitted without them. */
  void IncludeIn(Segmentation& result) const;

 private:
  struct Gains {
    std::size_t channel;
    std::size_t axis;
    /** For each slice of the mask's box. */
    std::vector<float> values;
  };

  const float* Along(const Gains& gains, const Row& row, Scratch& scratch) const;

  const Scan& m_Scan;
  std::vector<Gains> m_Gains;
};

}  // namespace itk::tissueseg

#endif
