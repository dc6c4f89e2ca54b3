#ifndef tissueseg_HistogramTissues_h
#define tissueseg_HistogramTissues_h

#include <utility>

#include "automatic/Levels.h"
#include "automatic/PureTissues.h"

namespace itk::tissueseg {

/** Without anatomy, the levels are the peaks of a histogram that is weighted towards flat voxels. */
class HistogramTissues : public PureTissues {
 public:
  static constexpr LocalMeans kLocalMeans{20, 3, 2};

  /** `levels` may be empty. Every row is read. */
  HistogramTissues(Scan& scan, std::vector<double> levels, std::vector<std::size_t> rankOfLabels)
      : PureTissues(scan, std::move(levels), std::move(rankOfLabels), 0) {}

 private:
  std::vector<double> SettleLevels() override {
    const Histogram histogram(m_Scan, m_Scan.channels[0], &m_Flatness);
    const Levels levels(histogram, m_Ranks);
    std::vector<double> before = m_Levels.empty() ? levels.Start() : m_Levels;
    m_Levels = levels.Settle(before);
    return before;
  }
};

}  // namespace itk::tissueseg

#endif
