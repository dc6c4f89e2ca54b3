#ifndef tissueseg_Guide_h
#define tissueseg_Guide_h

#include <array>
#include <vector>

#include "anatomy/Pass.h"
#include "intensities/Scan.h"
#include "tissueseg/Anatomy.h"
#include "voxels/Sample.h"

namespace itk::tissueseg {

/** The indices of the three tissues among the classes. */
enum Tissue : std::size_t { kCSF, kGrey, kWhite, kTissues };

/** What the anatomy network found, as seen from the rows of a scan. */
class Guide {
 public:
  Guide(const Scan& scan, const Anatomy& anatomy);

  /** A new scratch line with the cube's values at the row's voxels, those in its gaps too. */
  float* Along(const Cube& cube, const Row& row, Scratch& scratch) const;
  /** The same for the probability of one class. */
  float* Along(NetworkClass k, const Row& row, Scratch& scratch) const;

  [[nodiscard]] Cube Sum(const ClassList& classes) const { return findings.chances.Sum(classes, m_Scan.execution); }
  [[nodiscard]] Cube Weighted(const ClassWeighting& weights) const {
    return findings.chances.Weighted(weights, m_Scan.execution);
  }

  /** The cell nearest to a voxel of the mask's box. */
  [[nodiscard]] std::size_t CellAt(const Extent& position) const;
  /** As CollectSample, for about `count` of the scan's voxels. It calls visit(row, x, nearest cell, found). */
  template <typename TItem, typename TVisitor>
  [[nodiscard]] std::vector<TItem> Collect(double count, const TVisitor& visit) const {
    const std::size_t step = static_cast<std::size_t>(m_Scan.voxelCount / count) | 1U;
    return CollectSample<TItem>(m_Scan, step, [&](const Row& row, std::size_t x, std::vector<TItem>& found) {
      visit(row, x, CellAt({row.position[0] + x, row.position[1], row.position[2]}), found);
    });
  }
  /** Visits the same voxels in order, on the calling thread. */
  void Sample(double count, const std::function<void(const Row&, std::size_t x, std::size_t cell)>& visit) const;

  /** For each channel, the typical feature of each of the classes, where it is surest; NaN for one that is absent. */
  [[nodiscard]] std::vector<std::array<double, kNetworkClasses>> ClassLevels(const ClassList& classes) const;

  /** The same for CSF, the cortex and the cerebral white matter, in channel 0. */
  [[nodiscard]] std::vector<double> TissueLevels() const;

  const Pass& findings;
  /** The probability of any grey and any white matter. */
  const Cube grey;
  const Cube white;

 private:
  /** The four lines of cells around a row. */
  struct Around {
    std::array<std::size_t, 4> y;
    std::array<std::size_t, 4> z;
    std::array<float, 4> weights;
    /** Along x, the cells that the row's voxels lie between. */
    std::size_t first;
    std::size_t count;
  };
  [[nodiscard]] Around LinesAround(const Row& row) const;
  float* Stretched(const float* cells, const Row& row, Scratch& scratch) const;

  const Scan& m_Scan;
  Upsampling m_Upsampling;
  /** For each x of the mask's box, its place among the cells. */
  std::vector<float> m_Columns;
};

/** The values at which a soft switch is wholly off and wholly on. Either may be the larger. */
struct Span {
  float off;
  float on;
};

/** out = the switch's state at `in`, from 0 to 1. */
void Ramp(const Kernels& simd, float* out, const float* in, Span span, std::size_t n);

}  // namespace itk::tissueseg

#endif
