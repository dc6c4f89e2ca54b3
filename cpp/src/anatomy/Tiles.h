#ifndef tissueseg_Tiles_h
#define tissueseg_Tiles_h

#include "network/Cube.h"

namespace itk::tissueseg {

/** The brain in a cube of any size, as 1 and 0. It runs the network on tiles, so its memory is bounded. */
Cube LocateBrain(const Cube& image, double brightEnd, Workers& workers);

}  // namespace itk::tissueseg

#endif
