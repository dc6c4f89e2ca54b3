#ifndef tissueseg_Weigh_h
#define tissueseg_Weigh_h

#include "automatic/GuidedTissues.h"
#include "models/Priors.h"

namespace itk::tissueseg {

/**
 * Adds the fractions and probabilities of a fit with anatomy. What the network expects in a voxel is corrected by its
 * intensities, as far as those tell the tissues apart in this scan. `beta` adds the neighbours to what is expected.
 */
void Weigh(const Scan& scan, const Guide& guide, const GuidedTissues& tissues, const Priors& priors, double beta,
           Segmentation& result);

}  // namespace itk::tissueseg

#endif
