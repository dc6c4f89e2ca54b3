#ifndef tissueseg_Denoise_h
#define tissueseg_Denoise_h

#include "intensities/Scan.h"

namespace itk::tissueseg {

/** The standard deviation of a channel's white noise, as a feature. */
double MeasureNoise(const Scan& scan, const Field& channel);

/** Averages each voxel with those neighbours from which it differs by no more than the noise explains. */
void Denoise(const Scan& scan, Field& channel, double noise);

}  // namespace itk::tissueseg

#endif
