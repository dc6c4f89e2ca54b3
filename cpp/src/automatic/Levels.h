#ifndef tissueseg_Levels_h
#define tissueseg_Levels_h

#include <vector>

#include "intensities/Histogram.h"

namespace itk::tissueseg {

constexpr unsigned int kSettlingRounds = 20;
/** The share of the voxels that marks the end of their range. */
constexpr double kExtremeQuantile = 0.002;

/** Finds the pure tissues' intensities in a histogram that is weighted towards pure voxels. */
class Levels {
 public:
  /** The histogram has to outlive this. */
  Levels(const Histogram& histogram, std::vector<std::size_t> rankOfLabels);

  /** A first guess, by label. */
  [[nodiscard]] std::vector<double> Start() const;

  /** Moves each level to the weighted mean of the bins nearest to it, until they settle. */
  [[nodiscard]] std::vector<double> Settle(std::vector<double> levels) const;

 private:
  struct Partition {
    std::vector<double> means;
    double squaredError;
  };

  [[nodiscard]] bool AreTissues() const { return m_Ranks.size() == 3; }
  [[nodiscard]] Partition Split(const std::vector<double>& levels) const;
  [[nodiscard]] double Quantile(double share) const;

  const Histogram& m_Histogram;
  std::vector<std::size_t> m_Ranks;
};

}  // namespace itk::tissueseg

#endif
