#include "automatic/Weigh.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "automatic/Misfit.h"
#include "core/Neighbourhood.h"

namespace itk::tissueseg {

namespace {

/** The chance of a tissue that the network rules out: its cells miss small things, and it errs. */
constexpr float kDoubt = 0.01F;
/** The neighbours' weight beside the network's, at a beta of 1. */
constexpr float kNeighbours = 1.0F;
/** The variance of a voxel's intensity, as a share of the squared contrast, where it holds dura, vessels or a lesion. */
constexpr float kAmbiguity = 0.5F;
/** What lies in the mask, and seems to the network to lie beyond the brain, is mostly the tissue beside it. */
constexpr float kOutsideAsFluid = 1.0F;
constexpr float kOutsideAmbiguity = 1.0F;
constexpr float kBaseAmbiguity = 0.02F;
constexpr float kSpreadFactor = 1.3F;
constexpr float kPairPower = 1.0F;
constexpr float kSkip = 0.3F;
constexpr float kSkipPower = 0.0F;
constexpr float kWidth = 1.0F;
constexpr float kChancePower = 1.0F;
constexpr float kFaint = 0.5F;
constexpr float kFaint2 = 0;
constexpr float kFaint3 = 0;
constexpr float kThal = 1;
constexpr float kPal = 1;
constexpr float kStri = 1;
constexpr float kOuterAmb = 15;
constexpr float kSweeps = 1.0F;
/** As a share of the step from grey to white matter. A scan without noise still has tissue that varies. */
constexpr double kLeastSpread = 0.05;

Cube FluidOf(const Guide& guide) {
  ClassWeighting weights{};
  for (const std::size_t k : kVentricles + ClassList{kOuterCSF, kDuraAndVessels}) {
    weights[k] = 1;
  }
  weights[kOutside] = kOutsideAsFluid;
  return guide.findings.Weighted(weights);
}

double Coarsest(const Scan& scan) {
  return *std::max_element(scan.layout->spacing.begin(), scan.layout->spacing.end());
}

Cube AmbiguityOf(const Guide& guide, const PureTissues& tissues) {
  ClassWeighting weights{};
  weights[kDuraAndVessels] = weights[kLesion] = kAmbiguity;
  const double impurity = tissues.OuterImpurity();
  weights[kOuterCSF] = static_cast<float>(kOuterAmb * impurity * impurity);
  weights[kOutside] = static_cast<float>(kOutsideAmbiguity + kOuterAmb * impurity * impurity);
  return guide.findings.Weighted(weights);
}

Cube FaintnessOf(const Guide& guide) {
  ClassWeighting weights{};
  weights[kThalamus] = weights[kPallidum] = kFaint;
  weights[kCaudate] = weights[kPutamen] = weights[kAccumbens] = kFaint2;
  weights[kHippocampus] = weights[kAmygdala] = kFaint3;
  return guide.findings.Weighted(weights);
}
Cube GreyOf(const Guide& guide) {
  ClassWeighting weights{};
  for (const std::size_t k : kGreyClasses) {
    weights[k] = 1;
  }
  weights[kThalamus] = kThal;
  weights[kPallidum] = kPal;
  weights[kCaudate] = weights[kPutamen] = weights[kAccumbens] = kStri;
  return guide.findings.Weighted(weights);
}

class Weighing {
 public:
  Weighing(const Scan& scan, const Guide& guide, const PureTissues& tissues, const Priors& priors)
      : m_Scan(scan),
        m_Simd(scan.simd),
        m_Guide(guide),
        m_Priors(priors),
        m_Fluid(FluidOf(guide)),
        m_Ambiguity(AmbiguityOf(guide, tissues)),
        m_Faintness(FaintnessOf(guide)),
        m_Grey(GreyOf(guide)),
        m_Faces(scan, Neighbourhood::Order::Faces),
        m_Misfit(scan, tissues,
                 std::pow(std::max(kSpreadFactor * tissues.Spread(), kLeastSpread * tissues.Contrast(kWhite)), 2)),
        m_Rule{kPairPower, kSkip * std::pow(static_cast<float>(Coarsest(scan)), kSkipPower), kBaseAmbiguity, kWidth},
        m_Doubt(kDoubt),
        m_Power(kChancePower) {}

  void Run(double beta, Segmentation& result) {
    Fields first = m_Scan.MakeFields(kTissues);
    result.fractions = m_Scan.MakeFields(kTissues);
    result.probabilities = m_Scan.MakeFields(kTissues);
    m_Scan.Sweep([&](const Row& row, Scratch& scratch) {
      Correct(scratch.At(first, row), scratch.SeveralLines(kTissues), Expected(row, scratch), row, scratch);
    });
    m_Misfit.AddFurtherChannels(first);
    const auto pull = static_cast<float>(beta) * kNeighbours;
    for (int sweep = 0; sweep < kSweeps; ++sweep) {
      if (sweep > 0) {
        std::swap(first, result.fractions);
      }
      m_Scan.Sweep([&](const Row& row, Scratch& scratch) {
        const Lines expected = Expected(row, scratch);
        const Lines around = m_Faces.Means(first, *m_Scan.inside, row, scratch);
        for (std::size_t k = 0; k < kTissues; ++k) {
          m_Simd.AddScaled(expected[k], around[k], pull, row.length);
          m_Simd.Affine(expected[k], expected[k], 1, pull * m_Doubt, row.length);
        }
        Correct(scratch.At(result.fractions, row), scratch.At(result.probabilities, row), expected, row, scratch);
      });
    }
  }

 private:
  /** The network's chances of the tissues, times the user's priors. */
  Lines Expected(const Row& row, Scratch& scratch) const {
    float** chances = scratch.List(kTissues);
    const std::array<const Cube*, kTissues> cubes{&m_Fluid, &m_Grey, &m_Guide.white};
    for (std::size_t k = 0; k < kTissues; ++k) {
      chances[k] = m_Guide.Along(*cubes[k], row, scratch);
      if (m_Power != 1) {
        m_Simd.Log(chances[k], chances[k], 1e-6F, row.length);
        m_Simd.Affine(chances[k], chances[k], m_Power, 0, row.length);
        m_Simd.Exp(chances[k], chances[k], row.length);
      }
      m_Simd.Affine(chances[k], chances[k], 1, m_Doubt, row.length);
    }
    if (!m_Priors.Empty()) {
      for (std::size_t k = 0; k < kTissues; ++k) {
        m_Simd.Log(chances[k], chances[k], m_Doubt, row.length);
      }
      m_Priors.AddTo(chances, row);
      m_Simd.Softmax(chances, chances, kTissues, m_Scan.Inside(row), nullptr, row.length);
    }
    return chances;
  }

  void Correct(Lines fractions, Lines probabilities, ConstLines expected, const Row& row, Scratch& scratch) const {
    m_Simd.WeighPairs(fractions, probabilities, expected, m_Misfit.Products(row, scratch),
                      std::array<const float*, 2>{m_Guide.Along(m_Ambiguity, row, scratch), m_Guide.Along(m_Faintness, row, scratch)}.data(), m_Scan.Inside(row), m_Rule, row.length);
  }

  const Scan& m_Scan;
  const Kernels& m_Simd;
  const Guide& m_Guide;
  const Priors& m_Priors;
  Cube m_Fluid;
  Cube m_Ambiguity;
  Cube m_Faintness;
  Cube m_Grey;
  Neighbourhood m_Faces;
  Misfit m_Misfit;
  PairRule m_Rule;
  float m_Doubt;
  float m_Power;
};

}  // namespace

void Weigh(const Scan& scan, const Guide& guide, const PureTissues& tissues, const Priors& priors, double beta,
           Segmentation& result) {
  Weighing(scan, guide, tissues, priors).Run(beta, result);
}

}  // namespace itk::tissueseg
