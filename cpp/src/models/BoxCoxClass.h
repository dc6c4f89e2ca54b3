#ifndef tissueseg_BoxCoxClass_h
#define tissueseg_BoxCoxClass_h

#include "voxels/Domain.h"

namespace itk::tissueseg {

/** A class in which (y^shape - 1) / shape is Gaussian. It takes y as its logarithm. */
struct BoxCoxClass {
  static constexpr double kLargestShape = 5;

  /** Sets the mean and variance from weighted values. `varianceFloor` is in units of y. */
  void FitMoments(const std::vector<double>& logValues, const double* weights, double varianceFloor);

  /** Maximises the likelihood over the shape too, with the mean and variance following it. */
  void FitProfile(const std::vector<double>& logValues, const double* weights, double varianceFloor);

  [[nodiscard]] double Transform(double logValue) const;
  [[nodiscard]] double LogDensity(double logValue) const;
  void LogDensity(const Kernels& simd, float* out, const float* logValues, double logWeight, std::size_t n) const;

  double shape{1};
  double mean{0};
  double variance{1};
};

}  // namespace itk::tissueseg

#endif
