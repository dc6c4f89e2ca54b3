#ifndef tissueseg_Lesions_h
#define tissueseg_Lesions_h

#include "automatic/GuidedTissues.h"

namespace itk::tissueseg {

/**
 * Returns the probability of a lesion in each voxel. With a FLAIR, that much of the voxel becomes white matter, and the
 * result gets the number of lesions. Without one, they are only what the network suspects and the scan shows.
 */
Field FindLesions(const Scan& scan, const Guide& guide, const GuidedTissues& tissues, Segmentation& result);

}  // namespace itk::tissueseg

#endif
