#ifndef tissueseg_Finish_h
#define tissueseg_Finish_h

#include "intensities/Scan.h"
#include "tissueseg/Segmentation.h"

namespace itk::tissueseg {

enum class ClassOrder {
  /** The classes are interchangeable, and take their labels from their means and the contrast. */
  ByIntensity,
  /** Priors, seeds or settings tie each class to its label. Means that contradict the contrast raise a warning. */
  AsFitted,
  /** Anatomy has named the classes, so the contrast has no say. */
  ByAnatomy
};

/** Orders the classes, then adds the labels, class sizes and warnings. `result` needs its probabilities and means. */
Segmentation Finish(Scan& scan, Segmentation result, ClassOrder order);

}  // namespace itk::tissueseg

#endif
