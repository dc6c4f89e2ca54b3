#ifndef tissueseg_Regression_h
#define tissueseg_Regression_h

#include <vector>

#include "automatic/Guide.h"

namespace itk::tissueseg {

/**
 * The levels of CSF, cortex and cerebral white matter that explain channel 0 best as the mixtures that anatomy expects.
 * It needs no pure voxels, so thick slices and noise hardly move it. A tissue that is absent keeps its level in
 * `usual`.
 */
std::vector<double> LevelsByRegression(const Scan& scan, const Guide& guide, const std::vector<double>& usual);

}  // namespace itk::tissueseg

#endif
