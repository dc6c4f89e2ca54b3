#ifndef tissueseg_Lesions_h
#define tissueseg_Lesions_h

#include "automatic/PureTissues.h"

namespace itk::tissueseg {

/**
 * Returns the probability of a lesion in each voxel, and makes that much of the voxel white matter. With a FLAIR, the
 * result also gets the number of lesions. Without one, they are only what the network suspects and the scan shows.
 */
Field FindLesions(const Scan& scan, const Guide& guide, const PureTissues& tissues, Segmentation& result);

}  // namespace itk::tissueseg

#endif
