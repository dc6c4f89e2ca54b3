#ifndef tissueseg_SureVoxels_h
#define tissueseg_SureVoxels_h

#include <array>
#include <functional>
#include <vector>

#include "automatic/Guide.h"

namespace itk::tissueseg {

/** A sample of the voxels whose tissue the network is sure of. What they show does not depend on any threshold. */
class SureVoxels {
 public:
  /** `flatness` weighs the voxels for the levels. */
  SureVoxels(const Scan& scan, const Guide& guide, const Field& flatness);

  /** Moves `level` to the middle of the tissue's voxels that lie within `reach` of it, until it settles. */
  [[nodiscard]] double Level(Tissue k, std::size_t channel, double level, double reach) const;

  /** Writes a tissue's mean along a row. */
  using MeanAlong = std::function<void(float* out, std::size_t k, const Row&, Scratch&)>;
  /** The robust standard deviation of grey and white matter about their means. */
  [[nodiscard]] double Spread(std::size_t channel, const MeanAlong& meanAlong) const;

 private:
  struct Voxel {
    const Row* row;
    std::size_t x;
    float weight;
  };

  const Scan& m_Scan;
  std::array<std::vector<Voxel>, kTissues> m_Voxels;
};

}  // namespace itk::tissueseg

#endif
