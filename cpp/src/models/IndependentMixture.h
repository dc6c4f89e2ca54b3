#ifndef tissueseg_IndependentMixture_h
#define tissueseg_IndependentMixture_h

#include "fitting/Iterate.h"
#include "intensities/Histogram.h"
#include "models/Posterior.h"

namespace itk::tissueseg {

/**
 * Fits `mixture` by EM with no regard to neighbours, and says whether it converged.
 * One channel without priors needs only the histogram.
 */
bool FitIndependentMixture(const Scan& scan, const Histogram& histogram, const Priors& priors,
                           const IterationSettings& settings, Reporting reporting, Mixture& mixture);

}  // namespace itk::tissueseg

#endif
