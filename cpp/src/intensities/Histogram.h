#ifndef tissueseg_Histogram_h
#define tissueseg_Histogram_h

#include <algorithm>
#include <vector>

#include "voxels/Domain.h"
#include "voxels/RowChoice.h"

namespace itk::tissueseg {

/** The occupied bins of a channel. Each stands at the mean of its voxels, so 8 to 11 bit data stay exact. */
class Histogram {
 public:
  static constexpr std::size_t kBins = 2048;

  /** It reads the rows of a RowChoice with that `rowDistance`. */
  Histogram(const Domain& domain, const Field& channel, const Field* voxelWeights = nullptr, double rowDistance = 0);

  /** Adds the shares of a row's voxels to sums[i] for their bins values[i]. */
  void Accumulate(double* sums, const float* features, const float* shares, std::size_t n) const;

  /**
   * The centres of the partition into `classes` intervals with the least squared error, from dark to bright.
   * This is the optimum of both k-means and Otsu's criterion.
   */
  [[nodiscard]] std::vector<double> KMeans(std::size_t classes) const;

  void RequireLevels(std::size_t classes) const;

  std::vector<double> values;
  std::vector<double> counts;
  /** The sums of the voxel weights, if any were given. */
  std::vector<double> weights;
  float low{0};
  float high{0};

 private:
  [[nodiscard]] std::size_t Bin(float feature) const {
    return static_cast<std::size_t>(static_cast<int>(std::clamp((feature - low) * m_BinsPerUnit, 0.0F, kBins - 1.0F)));
  }

  void FindRange(const Domain& domain, const Field& channel, const RowChoice& rows);

  float m_BinsPerUnit{0};
  std::vector<std::size_t> m_OccupiedIndex;
};

/** The midpoints between ascending centres. */
std::vector<double> Midpoints(const std::vector<double>& centres);

}  // namespace itk::tissueseg

#endif
