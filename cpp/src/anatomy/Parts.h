#ifndef tissueseg_Parts_h
#define tissueseg_Parts_h

#include "network/Cube.h"

namespace itk::tissueseg {

/** The cells above `threshold` in the largest connected parts, with all that they enclose, as 1 and 0. */
Cube MainParts(const Cube& cube, float threshold);

}  // namespace itk::tissueseg

#endif
