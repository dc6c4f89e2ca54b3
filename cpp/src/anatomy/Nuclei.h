#ifndef tissueseg_Nuclei_h
#define tissueseg_Nuclei_h

#include "anatomy/NetworkRun.h"

namespace itk::tissueseg {

/**
 * Decides the box around the nuclei as the mean of a look at the image and one at its mirror image, so that the network
 * favours neither side. Where the brain ends is left as it was.
 */
void LookAgainAtNuclei(NetworkRun& run, const DenseVolume& image, double brightEnd, Workers& workers);

}  // namespace itk::tissueseg

#endif
