#ifndef tissueseg_Regions_h
#define tissueseg_Regions_h

#include "automatic/Guide.h"
#include "tissueseg/Segmentation.h"

namespace itk::tissueseg {

/**
 * Adds the regions and the structures to a result that has its labels. Each tissue's share of a voxel goes to the
 * likeliest region of that tissue, and there to the structures in proportion to their probabilities. So the three label
 * images agree, and the sizes add up.
 */
void AddRegions(const Scan& scan, const Guide& guide, const Field& lesions, Segmentation& result);

}  // namespace itk::tissueseg

#endif
