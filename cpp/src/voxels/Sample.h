#ifndef tissueseg_Sample_h
#define tissueseg_Sample_h

#include <algorithm>
#include <cmath>
#include <vector>

#include "voxels/Domain.h"

namespace itk::tissueseg {

/** The share at each end of the histogram that does not count towards its range. */
constexpr double kTail = 0.005;

/** A step that leaves enough voxels for quantiles. Odd, so that it does not keep time with the rows. */
inline std::size_t SampleStep(double voxelCount) { return static_cast<std::size_t>(voxelCount / 20000) | 1U; }

/** Calls visit(row, x) for every step-th voxel of the rows, where it is inside. */
template <typename TVisitor>
void ForEachSample(const Domain& domain, std::size_t step, const TVisitor& visit) {
  std::size_t x = 0;
  for (const Row& row : domain.layout->rows) {
    for (; x < row.length; x += step) {
      if (domain.Inside(row)[x] > 0) {
        visit(row, x);
      }
    }
    x -= row.length;
  }
}

/** The sorted values of valueAt(row, x) at those voxels, without any that are NaN. */
template <typename TValue>
std::vector<float> SortedSample(const Domain& domain, std::size_t step, const TValue& valueAt) {
  std::vector<float> sample;
  ForEachSample(domain, step, [&](const Row& row, std::size_t x) {
    if (const float value = valueAt(row, x); !std::isnan(value)) {
      sample.push_back(value);
    }
  });
  std::sort(sample.begin(), sample.end());
  return sample;
}

/** A normal distribution's standard deviation over its median absolute deviation. */
constexpr double kSigmaPerMedian = 1.4826;

/** It reorders the values. 0 without any. */
inline double Median(std::vector<float>& values) {
  const auto middle = values.begin() + static_cast<std::ptrdiff_t>(values.size() / 2);
  std::nth_element(values.begin(), middle, values.end());
  return values.empty() ? 0 : *middle;
}

/** 0 for an empty sample. */
inline double Quantile(const std::vector<float>& sorted, double share) {
  return sorted.empty() ? 0
                        : sorted[static_cast<std::size_t>(std::lround(share * static_cast<double>(sorted.size() - 1)))];
}

}  // namespace itk::tissueseg

#endif
