#include "models/BiasCorrection.h"

#include <limits>
#include <utility>

namespace itk::tissueseg {

namespace {

/** No coil shades by more than this factor. The limit keeps a wild fit finite. */
constexpr float kStrongestGain = 10;
constexpr float kLargest = std::numeric_limits<float>::max();

/** Each class's part in the evidence: W = sum_k weight_k * curvature_k, r = sum_k weight_k * (slope_k y - offset_k). */
struct ClassTerms {
  /** A gain moves each class in proportion to its mean; an offset moves them all alike. */
  enum class Reach { ByMean, Equal };

  ClassTerms(const std::vector<Gaussian>& classes, Reach scaling) {
    const std::size_t channels = classes[0].Mean().size();
    curvatures.resize(TriangleSize(channels));
    slopes.resize(channels * channels);
    offsets.resize(channels);
    for (const Gaussian& gaussian : classes) {
      const auto reach = [&](std::size_t c) { return scaling == Reach::ByMean ? gaussian.Mean()[c] : 1; };
      for (std::size_t c = 0; c < channels; ++c) {
        double offset = 0;
        for (std::size_t e = 0; e < channels; ++e) {
          const double slope = reach(c) * gaussian.Precision()[c * channels + e];
          slopes[c * channels + e].push_back(static_cast<float>(slope));
          offset += slope * gaussian.Mean()[e];
          if (e <= c) {
            curvatures[TriangleIndex(c, e)].push_back(static_cast<float>(slope * reach(e)));
          }
        }
        offsets[c].push_back(static_cast<float>(-offset));
      }
    }
  }

  std::vector<std::vector<float>> curvatures;
  std::vector<std::vector<float>> slopes;
  std::vector<std::vector<float>> offsets;
};

/** Divides a row, in image units, by a gain, about the channel's zero of signal. */
void DivideSignal(const Scan& scan, std::size_t channel, float* intensities, const float* gain, const Row& row) {
  const auto offset = static_cast<float>(scan.normalisations[channel].offset);
  scan.simd.Affine(intensities, intensities, 1, -offset, row.length);
  scan.simd.Divide(intensities, intensities, gain, row.length);
  scan.simd.Affine(intensities, intensities, 1, offset, row.length);
  scan.simd.Clamp(intensities, intensities, -kLargest, kLargest, row.length);
}

}  // namespace

void IncludeGain(const Scan& scan, std::size_t channel, const float* gain, const Row& row, Segmentation& result) {
  scan.simd.Multiply(result.biasField[channel].At(row), result.biasField[channel].At(row), gain, row.length);
  DivideSignal(scan, channel, result.corrected[channel].At(row), gain, row);
}

BiasCorrection::BiasCorrection(Scan& scan, std::unique_ptr<SmoothField> field, Form form)
    : m_Scan(scan), m_Field(std::move(field)), m_Form(form) {
  for (std::size_t c = 0; Enabled() && c < scan.ChannelCount(); ++c) {
    m_Observed.push_back(scan.Copy(scan.channels[c]));
  }
}

void BiasCorrection::Update(const Evidence& evidence) {
  m_Field->Fit(evidence);
  m_Scan.Sweep([this](const Row& row, Scratch& scratch) {
    float* field = scratch.Line();
    for (std::size_t c = 0; c < m_Observed.size(); ++c) {
      float* corrected = m_Scan.channels[c].At(row);
      if (m_Scan.logarithmic) {
        m_Field->Evaluate(field, c, row, scratch);
        m_Scan.simd.Copy(corrected, m_Observed[c].At(row), row.length);
        m_Scan.simd.AddScaled(corrected, field, -1, row.length);
      } else {
        Gain(field, c, row, scratch);
        m_Scan.simd.Divide(corrected, m_Observed[c].At(row), field, row.length);
      }
    }
  });
}

void BiasCorrection::Update(const std::vector<Gaussian>& classes,
                            const std::function<ConstLines(const Row&, Scratch&)>& weights) {
  if (!Enabled()) {
    return;
  }
  const Kernels& simd = m_Scan.simd;
  const std::size_t channels = m_Observed.size();
  const bool scaledByMean = !m_Scan.logarithmic && m_Form == Form::Gain;
  const ClassTerms terms(classes, scaledByMean ? ClassTerms::Reach::ByMean : ClassTerms::Reach::Equal);
  const bool scaledByVoxel = !m_Scan.logarithmic && m_Form == Form::InverseGain;
  Update([&](const Row& row, Scratch& scratch, Lines curvatures, Lines residuals) {
    const ConstLines classWeights = weights(row, scratch);
    const ConstLines y = scratch.At(m_Observed, row);
    const auto mix = [&](float* out, const std::vector<float>& perClass) {
      simd.Combine(out, classWeights, perClass.data(), perClass.size(), 0, row.length);
    };
    float* slope = scratch.Line();
    for (std::size_t c = 0; c < channels; ++c) {
      mix(residuals[c], terms.offsets[c]);
      for (std::size_t e = 0; e < channels; ++e) {
        mix(slope, terms.slopes[c * channels + e]);
        simd.AddProduct(residuals[c], slope, y[e], row.length);
      }
      for (std::size_t e = 0; e <= c; ++e) {
        float* curvature = curvatures[TriangleIndex(c, e)];
        mix(curvature, terms.curvatures[TriangleIndex(c, e)]);
        if (scaledByVoxel) {
          simd.Multiply(curvature, curvature, y[c], row.length);
          simd.Multiply(curvature, curvature, y[e], row.length);
        }
      }
      if (scaledByVoxel) {
        simd.Multiply(residuals[c], residuals[c], y[c], row.length);
      }
    }
  });
}

void BiasCorrection::Gain(float* out, std::size_t channel, const Row& row, Scratch& scratch) const {
  const Kernels& simd = m_Scan.simd;
  m_Field->Evaluate(out, channel, row, scratch);
  if (m_Scan.logarithmic) {
    simd.Exp(out, out, row.length);
    return;
  }
  simd.Affine(out, out, m_Form == Form::Gain ? 1 : -1, 1, row.length);
  simd.Clamp(out, out, 1 / kStrongestGain, kStrongestGain, row.length);
  if (m_Form == Form::InverseGain) {
    float* ones = scratch.Line();
    simd.Fill(ones, 1, row.length);
    simd.Divide(out, ones, out, row.length);
  }
}

void BiasCorrection::Report(Segmentation& result) {
  for (std::size_t c = 0; c < m_Observed.size(); ++c) {
    // From the input itself, as the features have lost their outliers.
    Field corrected = m_Scan.Gather(m_Scan.problem.channels[c]);
    m_Scan.Sweep([&](const Row& row, Scratch& scratch) {
      float* gain = m_Observed[c].At(row);
      Gain(gain, c, row, scratch);
      DivideSignal(m_Scan, c, corrected.At(row), gain, row);
    });
    result.corrected.push_back(std::move(corrected));
    result.biasField.push_back(std::move(m_Observed[c]));
  }
  m_Observed.clear();
  m_Field.reset();
}

}  // namespace itk::tissueseg
