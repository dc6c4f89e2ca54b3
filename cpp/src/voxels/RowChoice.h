#ifndef tissueseg_RowChoice_h
#define tissueseg_RowChoice_h

#include <algorithm>

#include "tissueseg/Layout.h"

namespace itk::tissueseg {

/** The rows that a statistic is taken from. A mean over a centimetre or more does not need them all. */
class RowChoice {
 public:
  /** Rows that lie at most `distance` mm apart, or as near as the voxels allow. */
  RowChoice(const Layout& layout, double distance)
      : m_RowStep(Step(distance, layout.spacing[1])), m_SliceStep(Step(distance, layout.spacing[2])) {}

  [[nodiscard]] bool Has(const Row& row) const {
    return row.position[1] % m_RowStep == 0 && row.position[2] % m_SliceStep == 0;
  }

 private:
  static std::size_t Step(double distance, double spacing) {
    return static_cast<std::size_t>(std::max(distance / spacing, 1.0));
  }

  std::size_t m_RowStep;
  std::size_t m_SliceStep;
};

}  // namespace itk::tissueseg

#endif
