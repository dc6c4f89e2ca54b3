#include "automatic/Agreement.h"

#include <algorithm>
#include <cmath>

#include "core/Neighbourhood.h"
#include "core/Require.h"
#include "core/Sample.h"

namespace itk::tissueseg {

namespace {

/** Most good T1 scans score from 0.8 up. */
constexpr double kPoorScore = 0.77;
/** The step from grey to white matter, in deviations of their pure voxels. A histogram with no valley gives 4.7. */
constexpr double kLeastSeparation = 4.85;
/** As a share of that step, before denoising. */
constexpr double kMostNoise = 0.75;
/** Shares that a mask reaches when it lies about 5 mm off. Right ones stay near 0.01. */
constexpr double kMostBeyondBrain = 0.06;

/** The share of the mask that the network takes for air, skull or scalp. */
double ShareBeyondBrain(const Guide& guide) {
  double beyond = 0;
  double count = 1e-9;
  guide.Sample(20'000, [&](const Row&, std::size_t, std::size_t cell) {
    beyond += guide.findings.Chance(kOutside, cell) > 0.95F ? 1 : 0;
    ++count;
  });
  return beyond / count;
}

}  // namespace

void MeasureAgreement(const Scan& scan, const Guide& guide, const PureTissues& tissues, Segmentation& result) {
  const Kernels& simd = scan.simd;
  const std::array<Cube, 2> expected{guide.findings.Sum(kUsualGrey), guide.findings.Sum(kUsualWhite)};
  result.disagreement = scan.MakeFields(1);
  // For grey and for white matter: how much anatomy is sure of, and how much of that the intensities take for the
  // other.
  const std::vector<double> sums = scan.Sum(4, [&](const Row& row, Scratch& scratch, double* totals) {
    float* contradicted = scratch.Line();
    const float* white = tissues.Whiteness(row, scratch);
    for (std::size_t i = 0; i < expected.size(); ++i) {
      float* sure = guide.Along(expected[i], row, scratch);
      Ramp(simd, sure, sure, {0.5F, 0.8F}, row.length);
      simd.Multiply(sure, sure, scan.Inside(row), row.length);
      Ramp(simd, contradicted, white, i == 0 ? Span{0.4F, 0.6F} : Span{0.6F, 0.4F}, row.length);
      totals[2 * i] += simd.Dot(sure, scan.Inside(row), row.length);
      totals[2 * i + 1] += simd.Dot(sure, contradicted, row.length);
      simd.AddProduct(result.disagreement[0].At(row), sure, contradicted, row.length);
    }
  });
  result.quality.emplace().score = std::max(0.0, 1 - sums[1] / (sums[0] + 1e-9) - sums[3] / (sums[2] + 1e-9));
}

void JudgeQuality(const Scan& scan, const Guide& guide, const PureTissues& tissues, Segmentation& result) {
  TissueQuality& quality = result.quality.value();  // NOLINT(bugprone-unchecked-optional-access): measured before
  const auto signal = [&](Tissue k) {
    return result.model.means.values[k * scan.ChannelCount()] - scan.normalisations[0].offset;
  };
  const double brighter = std::max({signal(kGrey), signal(kWhite), 1e-30});
  quality.noise = result.model.noise.values[0] / brighter;
  quality.contrast = std::abs(signal(kWhite) - signal(kGrey)) / brighter;
  if (!result.biasField.empty()) {
    const std::vector<float> gains =
        SortedSample(scan, SampleStep(scan.voxelCount),
                     [&](const Row& row, std::size_t x) { return result.biasField[0].At(row)[x]; });
    quality.shading = Quantile(gains, 0.98) / Quantile(gains, 0.02);
  }
  const double beyond = ShareBeyondBrain(guide);

  if (quality.score < kPoorScore) {
    result.warnings.push_back(Sentence(
        "anatomy and intensities agree poorly, with a quality score of ", std::round(100 * quality.score) / 100,
        "; look at the result for noise, motion or weak contrast before you use its volumes"));
  } else if (tissues.Contrast(kWhite) < kLeastSeparation * std::sqrt(tissues.Variance(0)) ||
             quality.noise > kMostNoise * quality.contrast) {
    result.warnings.emplace_back(
        "grey and white matter hardly differ in intensity, as with noise or motion; look at the result before you "
        "use its volumes");
  }
  if (beyond > kMostBeyondBrain) {
    result.warnings.push_back(
        Sentence(std::lround(100 * beyond),
                 "% of the mask seems to lie outside the skull's cavity and counts as CSF; check the mask"));
  }
}

}  // namespace itk::tissueseg
