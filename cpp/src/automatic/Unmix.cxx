#include "automatic/Unmix.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "automatic/Misfit.h"
#include "voxels/Neighbourhood.h"

namespace itk::tissueseg {

namespace {

/** The mixtures between two tissues. Even, so that each has a larger tissue. */
constexpr std::size_t kMixtures = 8;
constexpr float kMixtureStep = 1.0F / kMixtures;
/** The pure voxels were chosen through a window, which hides a third of their variance. */
constexpr double kWindowLoss = 1.5;
/** A voxel is likelier to be pure the further its neighbours' share of that tissue exceeds kPureSupport. */
constexpr float kPurePull = 4;
constexpr float kPureSupport = 0.7F;

/** Tissue `first` with the share `next` of the tissue after it. */
struct State {
  std::size_t first;
  float next;

  [[nodiscard]] bool Pure() const { return next == 0 || next == 1; }
  [[nodiscard]] std::size_t Largest() const { return first + (next > 0.5F ? 1 : 0); }
};

double NoiseVariance(const Scan& scan, const PureTissues& tissues) {
  const double leastNoise = kLeastSpread * tissues.Contrast(scan.ClassCount() - 1);
  return std::max(kWindowLoss * tissues.Variance(0), std::pow(leastNoise, 2));
}

class Unmixing {
 public:
  Unmixing(const Scan& scan, const PureTissues& tissues, const Priors& priors, double beta)
      : m_Scan(scan),
        m_Simd(scan.simd),
        m_Priors(priors),
        m_Beta(beta),
        m_Count(scan.ClassCount()),
        m_Faces(scan, Neighbourhood::Order::Faces),
        m_Misfit(scan, tissues, NoiseVariance(scan, tissues)),
        m_Fractions(scan.MakeFields(m_Count)),
        m_Last(scan.MakeFields(m_Count)) {
    m_States.push_back({0, 0});
    for (std::size_t k = 0; k + 1 < m_Count; ++k) {
      for (std::size_t i = 0; i < kMixtures; ++i) {
        m_States.push_back({k, (static_cast<float>(i) + 0.5F) * kMixtureStep});
      }
      m_States.push_back({k, 1});
    }
    for (const State& state : m_States) {
      m_Widths.push_back(state.Pure() ? 0 : kMixtureStep);
    }
  }

  void Run(Segmentation& result) {
    Fields probabilities = m_Scan.MakeFields(m_Count);
    Sweep(0, nullptr);
    m_Misfit.AddFurtherChannels(m_Fractions);
    Sweep(m_Beta, &probabilities);
    result.fractions = std::move(m_Fractions);
    result.probabilities = std::move(probabilities);
  }

 private:
  /** The neighbours' mean fractions; 0 where beta gives them no pull. */
  Lines Support(float beta, const Row& row, Scratch& scratch) const {
    if (beta > 0) {
      return m_Faces.Means(m_Last, *m_Scan.inside, row, scratch);
    }
    const Lines none = scratch.SeveralLines(m_Count);
    for (std::size_t k = 0; k < m_Count; ++k) {
      m_Simd.Fill(none[k], 0, row.length);
    }
    return none;
  }

  Lines Posteriors(float beta, const Row& row, Scratch& scratch) const {
    const Lines products = m_Misfit.Products(row, scratch);
    const Lines support = Support(beta, row, scratch);
    const ConstLines preferences = m_Priors.Empty() ? nullptr : scratch.At(m_Priors.LogPriors(), row);
    const Lines scores = scratch.SeveralLines(m_States.size());
    for (std::size_t i = 0; i < m_States.size(); ++i) {
      // -|s r_k + t r_(k+1)|^2 / 2 - beta |fractions - neighbours' fractions|^2 / 2, less what all states share.
      const auto [k, t] = m_States[i];
      const float s = 1 - t;
      const float pull = beta * (m_States[i].Pure() ? 1 + kPurePull : 1);
      std::array<const float*, 7> lines{products[k], products[m_Count + k], products[k + 1], support[k],
                                        support[k + 1]};
      const std::array<float, 7> weights{-s * s / 2, -s * t, -t * t / 2, s * pull, t * pull, s, t};
      if (preferences != nullptr) {
        lines[5] = preferences[k];
        lines[6] = preferences[k + 1];
      }
      const float constant =
          (m_States[i].Pure() ? m_LogPureWeight - (pull - beta) * kPureSupport : 0) - beta * (s * s + t * t) / 2;
      m_Simd.Combine(scores[i], lines.data(), weights.data(), preferences != nullptr ? 7 : 5, constant, row.length);
    }
    m_Simd.Softmax(scores, scores, m_States.size(), m_Scan.Inside(row), nullptr, row.length);
    return scores;
  }

  void Sweep(double beta, Fields* probabilities) {
    std::swap(m_Fractions, m_Last);
    m_Scan.Sweep([&](const Row& row, Scratch& scratch) {
      const Lines posteriors = Posteriors(static_cast<float>(beta), row, scratch);
      // The median, unlike the mean, leaves a voxel that is probably pure wholly pure.
      float* position = scratch.Line();
      m_Simd.Median(position, posteriors, m_Widths.data(), m_Widths.size(), row.length);
      const Lines fractions = scratch.At(m_Fractions, row);
      m_Simd.Copy(fractions[0], m_Scan.Inside(row), row.length);
      for (std::size_t k = 1; k < m_Count; ++k) {
        m_Simd.Affine(fractions[k], position, 1, 1 - static_cast<float>(k), row.length);
        m_Simd.Clamp(fractions[k], fractions[k], 0, 1, row.length);
        m_Simd.Multiply(fractions[k], fractions[k], m_Scan.Inside(row), row.length);
        m_Simd.AddScaled(fractions[k - 1], fractions[k], -1, row.length);
      }
      if (probabilities == nullptr) {
        return;
      }
      for (std::size_t i = 0; i < m_States.size(); ++i) {
        m_Simd.AddScaled((*probabilities)[m_States[i].Largest()].At(row), posteriors[i], 1, row.length);
      }
    });
  }

  const Scan& m_Scan;
  const Kernels& m_Simd;
  const Priors& m_Priors;
  double m_Beta;
  std::size_t m_Count;
  Neighbourhood m_Faces;
  Misfit m_Misfit;
  std::vector<State> m_States;
  /** How much of the way from the first tissue to the last each state stands for. */
  std::vector<float> m_Widths;
  /** Beforehand, a pure tissue is as likely as all the mixtures of two tissues together. */
  float m_LogPureWeight{std::log(static_cast<float>(kMixtures))};
  Fields m_Fractions;
  Fields m_Last;
};

}  // namespace

void Unmix(const Scan& scan, const PureTissues& tissues, const Priors& priors, double beta, Segmentation& result) {
  Unmixing(scan, tissues, priors, beta).Run(result);
}

}  // namespace itk::tissueseg
