#include "models/Posterior.h"

#include <utility>

#include "support/Require.h"

namespace itk::tissueseg {

Posterior::Posterior(const Scan& scan, const Priors& priors, double beta, Neighbourhood::Order order, Coupling coupling)
    : probabilities(scan.MakeFields(scan.ClassCount())),
      m_Scan(scan),
      m_Priors(priors),
      m_Beta(static_cast<float>(beta)),
      m_Coupling(coupling),
      m_Neighbourhood(scan, order) {
  RequireRange("beta", beta, 0, 100);
  if (m_Beta > 0) {
    m_Context = scan.MakeFields(coupling == Coupling::Fractional ? scan.ClassCount() : 2);
  }
}

Lines Posterior::Scores(const Likelihood& likelihood, const Row& row, Scratch& scratch) const {
  const Lines scores = scratch.SeveralLines(probabilities.size());
  likelihood(row, scratch, scores);
  m_Priors.AddTo(scores, row);
  float* support = scratch.Line();
  for (std::size_t k = 0; m_HasContext && k < probabilities.size(); ++k) {
    if (m_Coupling == Coupling::Fractional) {
      m_Neighbourhood.Sum(support, m_Context[k], row);
    } else {
      m_Neighbourhood.Count(support, m_Context[0], k + 1, row);
    }
    m_Scan.simd.AddScaled(scores[k], support, m_Beta, row.length);
  }
  return scores;
}

void Posterior::IterateConditionalModes(const Likelihood& likelihood) {
  // Voxels of one colour are not neighbours, so updating them at once is still sequential ICM.
  for (std::size_t colour = 0; colour < (m_HasContext ? 2 : 1); ++colour) {
    m_Scan.Sweep([&](const Row& row, Scratch& scratch) {
      float* labels = m_Context[1].At(row);
      m_Scan.simd.ArgMax(labels, Scores(likelihood, row, scratch), probabilities.size(), m_Scan.Inside(row),
                         row.length);
      if (m_HasContext) {
        m_Scan.simd.Select(labels, m_Scan.Checkerboard(row, colour), labels, m_Context[0].At(row), row.length);
      }
    });
    std::swap(m_Context[0], m_Context[1]);
  }
}

Posterior::Expectation Posterior::Update(const Likelihood& likelihood, std::size_t sumCount,
                                         const Statistics& statistics) {
  if (m_Beta > 0 && m_Coupling == Coupling::HardLabels) {
    IterateConditionalModes(likelihood);
  } else if (m_HasContext) {
    std::swap(m_Context, probabilities);
  }
  std::vector<double> totals = m_Scan.Sum(sumCount + 1, [&](const Row& row, Scratch& scratch, double* sums) {
    const Lines posteriors = scratch.At(probabilities, row);
    m_Scan.simd.Softmax(posteriors, Scores(likelihood, row, scratch), probabilities.size(), m_Scan.Inside(row),
                        statistics ? sums + sumCount : nullptr, row.length);
    if (statistics) {
      statistics(row, scratch, posteriors, sums);
    }
  });
  m_HasContext = m_Beta > 0;
  const double evidence = totals.back() / m_Scan.voxelCount;
  totals.pop_back();
  return {std::move(totals), evidence};
}

Posterior::Likelihood Posterior::LikelihoodOf(const Mixture& mixture, ClassWeights weights) const {
  return [this, &mixture, weights](const Row& row, Scratch& scratch, Lines scores) {
    mixture.LogDensities(m_Scan.simd, scores, scratch.At(m_Scan.channels, row), weights, row.length);
  };
}

void Posterior::Update(const Mixture& mixture, ClassWeights weights) { Update(LikelihoodOf(mixture, weights)); }

Posterior::Expectation Posterior::UpdateWithMoments(const Mixture& mixture, ClassWeights weights) {
  const Statistics accumulate = [&](const Row& row, Scratch& scratch, ConstLines posteriors, double* sums) {
    mixture.Accumulate(m_Scan.simd, sums, posteriors, scratch.At(m_Scan.channels, row), row.length);
  };
  return Update(LikelihoodOf(mixture, weights), mixture.MomentCount(), accumulate);
}

}  // namespace itk::tissueseg
