#ifndef tissueseg_SmoothField_h
#define tissueseg_SmoothField_h

#include <functional>
#include <memory>

#include "intensities/Scan.h"

namespace itk::tissueseg {

/**
 * What a row's voxels say about a field f, one value per channel: the cost f^T W f / 2 - r^T f.
 * `weights` takes the lower triangle of W, row by row, and `residuals` takes r; both are 0 outside the mask.
 */
using Evidence = std::function<void(const Row&, Scratch&, Lines weights, Lines residuals)>;

/** The position of W(c, e) among an Evidence's weights. */
inline std::size_t TriangleIndex(std::size_t c, std::size_t e) {
  return c >= e ? c * (c + 1) / 2 + e : e * (e + 1) / 2 + c;
}
inline std::size_t TriangleSize(std::size_t channels) { return TriangleIndex(channels, 0); }

/** A smooth function of position for each channel. */
class SmoothField {
 public:
  virtual ~SmoothField() = default;
  virtual void Fit(const Evidence& evidence) = 0;
  virtual void Evaluate(float* out, std::size_t channel, const Row& row, Scratch& scratch) const = 0;
};

struct LowPass {
  /** What becomes of the field's mean over the mask. */
  enum class Mean { Removed, Kept };

  /** The full width at half maximum, in mm. */
  double width;
  /** Every voxel also votes for a field of 0, with this share of the mean weight. */
  double shrinkage{0};
  Mean mean{Mean::Removed};
  /** In mm. The evidence comes from rows up to this far apart; at 0, from all. */
  double rowDistance{0};
  /** The filter runs on cells. On those of half a sigma it is as good as on voxels, and a thousand times cheaper. */
  double cellsPerSigma{2};
};

/** f = [L r] / [L W] for a Gaussian low-pass filter L, after Wells et al. */
std::unique_ptr<SmoothField> MakeLowPassField(const Scan& scan, const LowPass& filter);

/** The polynomial of least cost with a mean of zero, from all voxels. Order 0 gives null. */
std::unique_ptr<SmoothField> MakePolynomialField(const Scan& scan, unsigned int order);

}  // namespace itk::tissueseg

#endif
