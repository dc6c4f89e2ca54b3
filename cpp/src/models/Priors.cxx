#include "models/Priors.h"

#include <algorithm>
#include <cmath>

#include "support/Require.h"

namespace itk::tissueseg {

namespace {
/** A prior of zero makes a tissue unlikely, not impossible: atlases never fit exactly. */
constexpr float kLeastPrior = 0.01F;
}  // namespace

Priors::Priors(const Scan& scan, double weight) : m_Simd(scan.simd), m_Ranks(scan.RankOfLabels()) {
  RequireRange("the prior weight", weight, 0, 100);
  const std::size_t classes = scan.ClassCount();
  const std::vector<Source>& images = scan.problem.priors;
  Require(images.empty() || images.size() == classes, "there are ", images.size(), " prior images for ", classes,
          " classes; give one per class");
  if (images.empty() || weight == 0) {
    return;
  }
  for (const Source& image : images) {
    m_LogPriors.push_back(scan.Gather(image));
  }
  const std::vector<float> ones(classes, 1);
  const std::vector<double> moments = scan.Sum(2 * classes, [&](const Row& row, Scratch& scratch, double* sums) {
    const Lines priors = scratch.At(m_LogPriors, row);
    float* total = scratch.Line();
    for (std::size_t k = 0; k < classes; ++k) {
      Require(std::isfinite(m_Simd.Dot(priors[k], scan.Inside(row), row.length)),
              "a prior image has NaN or infinite values inside the mask; replace them with 0");
      m_Simd.Clamp(priors[k], priors[k], 0, 1e30F, row.length);
    }
    m_Simd.Combine(total, priors, ones.data(), classes, 1e-20F, row.length);
    for (std::size_t k = 0; k < classes; ++k) {
      m_Simd.Divide(priors[k], priors[k], total, row.length);
      sums[2 * k] += m_Simd.Dot(priors[k], scan.Inside(row), row.length);
      sums[2 * k + 1] += m_Simd.Dot(priors[k], scan.channels[0].At(row), row.length);
      m_Simd.Log(priors[k], priors[k], kLeastPrior, row.length);
      m_Simd.Affine(priors[k], priors[k], static_cast<float>(weight), 0, row.length);
    }
  });

  std::vector<double> brightness;
  for (std::size_t k = 0; k < classes; ++k) {
    Require(moments[2 * k] > 0, "prior image ", k + 1, " is zero inside the mask; register the priors to the scan");
    // Flat priors say nothing about the order, so the contrast breaks ties.
    brightness.push_back(moments[2 * k + 1] / moments[2 * k] + 1e-4 * static_cast<double>(m_Ranks[k]));
  }
  for (std::size_t k = 0; k < classes; ++k) {
    m_Ranks[k] = std::count_if(brightness.begin(), brightness.end(), [&](double b) { return b < brightness[k]; });
  }
}

void Priors::AddTo(Lines scores, const Row& row) const {
  for (std::size_t k = 0; k < m_LogPriors.size(); ++k) {
    m_Simd.AddScaled(scores[k], m_LogPriors[k].At(row), 1, row.length);
  }
}

}  // namespace itk::tissueseg
