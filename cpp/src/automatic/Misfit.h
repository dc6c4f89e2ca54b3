#ifndef tissueseg_Misfit_h
#define tissueseg_Misfit_h

#include <vector>

#include "automatic/PureTissues.h"

namespace itk::tissueseg {

/** How far each voxel lies from the tissues' means, in units of each channel's noise. */
class Misfit {
 public:
  /** At first only channel 0 counts, with this variance. */
  Misfit(const Scan& scan, const PureTissues& tissues, double variance)
      : m_Scan(scan), m_Tissues(tissues), m_Precisions{1 / variance} {}

  /**
   * A further channel's noise is its misfit to the fractions that channel 0 gave. That includes lesions and
   * misregistration, so it counts only as far as it agrees.
   */
  void AddFurtherChannels(const Fields& fractions);

  /**
   * With r_k the voxel's difference from class k: each |r_k|^2, then each r_k . r_(k+1), and then the product of the
   * first and the last.
   */
  Lines Products(const Row& row, Scratch& scratch) const;

 private:
  const Scan& m_Scan;
  const PureTissues& m_Tissues;
  std::vector<double> m_Precisions;
};

}  // namespace itk::tissueseg

#endif
