#ifndef tissueseg_Tiles_h
#define tissueseg_Tiles_h

#include "network/DenseVolume.h"

namespace itk::tissueseg {

/** The brain in a volume of any size, as 1 and 0. It runs the network on tiles, so its memory is bounded. */
DenseVolume LocateBrain(const DenseVolume& image, double brightEnd, Workers& workers);

}  // namespace itk::tissueseg

#endif
