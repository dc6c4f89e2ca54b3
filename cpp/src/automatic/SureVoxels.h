#ifndef tissueseg_SureVoxels_h
#define tissueseg_SureVoxels_h

#include <array>
#include <functional>
#include <utility>
#include <vector>

#include "automatic/Guide.h"

namespace itk::tissueseg {

/** A sample of the voxels whose tissue the network is sure of. They are read in channel 0. */
class SureVoxels {
 public:
  /** `flatness` weighs the voxels, so that mixtures count little. */
  SureVoxels(const Scan& scan, const Guide& guide, const Field& flatness);

  /** Moves `level` to the middle of the tissue's voxels that lie within `reach` of it, until it settles. */
  [[nodiscard]] double Level(Tissue k, double level, double reach) const;

  /** The median of the lateral ventricles; NaN if they are too narrow to have any sure voxels. */
  [[nodiscard]] double VentricleLevel() const;

  /** Writes a tissue's mean along a row. */
  using MeanAlong = std::function<void(float* out, std::size_t k, const Row&, Scratch&)>;
  /** The robust standard deviation of grey and white matter from their means, on the sides that face each other. */
  [[nodiscard]] double Spread(bool whiteIsBrighter, const MeanAlong& meanAlong) const;

 private:
  struct Voxel {
    const Row* row;
    std::size_t x;
    float weight;
  };

  /** A voxel's distance from its tissue's mean, and its weight. */
  using Miss = std::pair<float, float>;

  [[nodiscard]] std::vector<float> ValuesOf(Tissue k) const;
  /** Of the voxels on one side of the mean: the bright one for a `sense` of 1, the dark one for -1. */
  [[nodiscard]] std::vector<Miss> SortedMisses(Tissue k, float sense, const MeanAlong& meanAlong) const;

  const Scan& m_Scan;
  std::array<std::vector<Voxel>, kTissues> m_Voxels;
};

}  // namespace itk::tissueseg

#endif
