#ifndef tissueseg_Nuclei_h
#define tissueseg_Nuclei_h

#include "anatomy/Pass.h"

namespace itk::tissueseg {

/**
 * Lets the nuclei's own network decide the box around them. It looks at the image and at its mirror image, so that it
 * favours neither side. Where the brain ends is left as it was.
 */
void LookAgainAtNuclei(Pass& pass, const Cube& image, double brightEnd, Workers& workers);

}  // namespace itk::tissueseg

#endif
