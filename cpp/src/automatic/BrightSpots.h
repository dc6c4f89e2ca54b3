#ifndef tissueseg_BrightSpots_h
#define tissueseg_BrightSpots_h

#include "automatic/Guide.h"

namespace itk::tissueseg {

struct SpotRule {
  /** The signal of healthy tissue. */
  float usual;
  /** On the guide's cells: how many times brighter than that a spot is, and 1 where its core may lie. */
  DenseVolume threshold;
  DenseVolume mayBeCore;
};

struct Spots {
  /** Over a half in the spots, and 0 from two voxels beyond them. */
  Field probability;
  std::size_t count{0};
};

/** The connected groups of voxels over the threshold that have a core which is clearly brighter still. */
Spots FindBrightSpots(const Scan& scan, const Guide& guide, const Field& channel, const SpotRule& rule);

}  // namespace itk::tissueseg

#endif
