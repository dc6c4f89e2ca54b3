#ifndef tissueseg_Sample_h
#define tissueseg_Sample_h

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "voxels/Domain.h"

namespace itk::tissueseg {

/** The share at each end of the histogram that does not count towards its range. */
constexpr double kTail = 0.005;

/** A step that leaves enough voxels for quantiles. Odd, so that it does not keep time with the rows. */
inline std::size_t SampleStep(double voxelCount) { return static_cast<std::size_t>(voxelCount / 20000) | 1U; }

/**
 * Calls visit(row, x, found) for every step-th voxel of the rows, where it is inside, on all threads. Returns what the
 * calls appended to `found`, in the order of the voxels.
 */
template <typename TItem, typename TVisitor>
std::vector<TItem> CollectSample(const Domain& domain, std::size_t step, const TVisitor& visit) {
  constexpr std::size_t kParts = 8;
  const std::vector<Row>& rows = domain.layout->rows;
  std::vector<std::size_t> voxelsBefore(rows.size() + 1);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    voxelsBefore[i + 1] = voxelsBefore[i] + rows[i].length;
  }
  std::vector<std::vector<TItem>> parts(kParts);
  domain.execution.ForEach(kParts, [&](std::size_t part) {
    const std::size_t first = part * rows.size() / kParts;
    std::vector<TItem> found;
    std::size_t x = (step - voxelsBefore[first] % step) % step;
    for (std::size_t i = first; i < (part + 1) * rows.size() / kParts; x -= rows[i++].length) {
      for (; x < rows[i].length; x += step) {
        if (domain.Inside(rows[i])[x] > 0) {
          visit(rows[i], x, found);
        }
      }
    }
    parts[part] = std::move(found);
  });
  std::vector<TItem> all;
  for (const std::vector<TItem>& part : parts) {
    all.insert(all.end(), part.begin(), part.end());
  }
  return all;
}

/** The values of valueAt(row, x) at those voxels, without any that are NaN. */
template <typename TValue>
std::vector<float> SampleValues(const Domain& domain, std::size_t step, const TValue& valueAt) {
  return CollectSample<float>(domain, step, [&](const Row& row, std::size_t x, std::vector<float>& found) {
    if (const float value = valueAt(row, x); !std::isnan(value)) {
      found.push_back(value);
    }
  });
}

/** A normal distribution's standard deviation over its median absolute deviation. */
constexpr double kSigmaPerMedian = 1.4826;

inline std::ptrdiff_t RankAt(double share, std::size_t count) {
  return std::lround(share * static_cast<double>(count - 1));
}

/** 0 for an empty sample. */
inline double Quantile(const std::vector<float>& sorted, double share) {
  return sorted.empty() ? 0 : *(sorted.begin() + RankAt(share, sorted.size()));
}

/** The same, without the time that sorting takes. It reorders the values. */
inline double QuantileOfUnsorted(std::vector<float>& values, double share) {
  if (values.empty()) {
    return 0;
  }
  const auto nth = values.begin() + RankAt(share, values.size());
  std::nth_element(values.begin(), nth, values.end());
  return *nth;
}

inline double Median(std::vector<float>& values) { return QuantileOfUnsorted(values, 0.5); }

}  // namespace itk::tissueseg

#endif
