#ifndef tissueseg_Priors_h
#define tissueseg_Priors_h

#include <vector>

#include "fitting/Finish.h"
#include "intensities/Scan.h"

namespace itk::tissueseg {

/** The user's tissue probability images, as terms of the log posterior. There may be none. */
class Priors {
 public:
  Priors(const Scan& scan, double weight);

  [[nodiscard]] bool Empty() const { return m_LogPriors.empty(); }
  [[nodiscard]] const Fields& LogPriors() const { return m_LogPriors; }

  [[nodiscard]] ClassOrder Order() const { return Empty() ? ClassOrder::ByIntensity : ClassOrder::AsFitted; }

  void AddTo(Lines scores, const Row& row) const;

  /** As Scan::RankOfLabels, but by the mean intensity under each prior where there are priors. */
  [[nodiscard]] const std::vector<std::size_t>& RankOfLabels() const { return m_Ranks; }

 private:
  const Kernels& m_Simd;
  Fields m_LogPriors;
  std::vector<std::size_t> m_Ranks;
};

}  // namespace itk::tissueseg

#endif
