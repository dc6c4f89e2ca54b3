#ifndef tissueseg_Agreement_h
#define tissueseg_Agreement_h

#include "automatic/GuidedTissues.h"
#include "tissueseg/Segmentation.h"

namespace itk::tissueseg {

/** Compares what the intensities alone say with anatomy. It adds the map of their disagreement. */
void MeasureAgreement(const Scan& scan, const Guide& guide, const GuidedTissues& tissues, Segmentation& result);

/** Adds the rest of the quality measures to a finished result, and a warning for each that is poor. */
void JudgeQuality(const Scan& scan, const Guide& guide, const GuidedTissues& tissues, Segmentation& result);

}  // namespace itk::tissueseg

#endif
