#ifndef tissueseg_Parts_h
#define tissueseg_Parts_h

#include "network/DenseVolume.h"

namespace itk::tissueseg {

/** The offsets of the cells above `threshold`, for each group of them that shares faces. */
std::vector<std::vector<std::size_t>> ConnectedParts(const DenseVolume& volume, float threshold);

/** The cells above `threshold` in the largest connected parts, with all that they enclose, as 1 and 0. */
DenseVolume MainParts(const DenseVolume& volume, float threshold);

}  // namespace itk::tissueseg

#endif
