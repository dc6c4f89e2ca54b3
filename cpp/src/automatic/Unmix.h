#ifndef tissueseg_Unmix_h
#define tissueseg_Unmix_h

#include "automatic/PureTissues.h"
#include "models/Priors.h"

namespace itk::tissueseg {

/**
 * Adds the fractions and probabilities of a fit without anatomy. Each voxel is a pure tissue, or a mixture of two that
 * follow each other in label order, under a mean-field prior of strength `beta` on its neighbours' fractions.
 */
void Unmix(const Scan& scan, const PureTissues& tissues, const Priors& priors, double beta, Segmentation& result);

}  // namespace itk::tissueseg

#endif
