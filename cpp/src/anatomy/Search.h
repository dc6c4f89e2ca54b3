#ifndef tissueseg_Search_h
#define tissueseg_Search_h

#include "anatomy/NetworkRun.h"

namespace itk::tissueseg {

/** With fewer of its NetworkRun::landmarks than this, an image shows part of a brain, or none that is human. */
constexpr double kLeastLandmarks = 0.4;

/** Finds the brain and which way up it lies, and runs the network on it. Throws NoAnatomy unless it is a human's. */
NetworkRun FindBrain(const Grid& grid, const Signal& signal, Execution& execution);

}  // namespace itk::tissueseg

#endif
