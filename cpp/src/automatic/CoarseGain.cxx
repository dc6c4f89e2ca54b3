#include "automatic/CoarseGain.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "automatic/Bands.h"
#include "models/BiasCorrection.h"
#include "support/Algebra.h"

namespace itk::tissueseg {

namespace {

/**
 * A standard deviation of the log gain. Below it a quadratic is mostly anatomy, and the smooth field does better alone.
 * From twice it on, the quadratic is used in full.
 */
constexpr double kMildShading = 0.05;

const ClassList kShadedClasses{kCortex, kCerebellarGM, kWhiteMatter, kCerebellarWM};

/** A voxel's place, from -1 to 1 over the mask's box. */
double Coordinate(const Layout& layout, std::size_t axis, std::size_t position) {
  return 2 * static_cast<double>(position) / static_cast<double>(layout.extent[axis]) - 1;
}

/** The terms of a quadratic in space, and then one that is 1 in grey matter. */
auto TermsAt(const Layout& layout, const Row& row, std::size_t column, bool isGrey) {
  const double x = Coordinate(layout, 0, row.position[0] + column);
  const double y = Coordinate(layout, 1, row.position[1]);
  const double z = Coordinate(layout, 2, row.position[2]);
  return std::array{1.0, x, y, z, x * x, x * y, x * z, y * y, y * z, z * z, isGrey ? 1.0 : 0.0};
}

double LogGainAt(const std::vector<double>& coefficients, const Layout& layout, const Row& row, std::size_t column) {
  const auto terms = TermsAt(layout, row, column, false);
  return std::inner_product(terms.begin(), terms.end(), coefficients.begin(), 0.0);
}

/** By least squares on the logarithms of the voxels that are surely grey or white matter. */
std::vector<double> FitQuadratic(const Layout& layout, const Guide& guide, const Field& channel) {
  const std::size_t count = TermsAt(layout, layout.rows[0], 0, false).size();
  std::vector<double> matrix(count * count);
  std::vector<double> right(count);
  for (const std::size_t k : kShadedClasses) {
    for (const SampledVoxel& voxel : guide.SureOf(k)) {
      const auto terms = TermsAt(layout, *voxel.row, voxel.x, k == kCortex || k == kCerebellarGM);
      const double logarithm = std::log(std::max(voxel.In(channel), 0.02F));
      for (std::size_t i = 0; i < terms.size(); ++i) {
        right[i] += terms[i] * logarithm;
        for (std::size_t j = 0; j < terms.size(); ++j) {
          matrix[i * terms.size() + j] += terms[i] * terms[j];
        }
      }
    }
  }
  return Solve(matrix, right);
}

}  // namespace

void CoarseGain::RemoveBands() {
  for (std::size_t c = 0; c < m_Gains.size(); ++c) {
    if (const std::optional<Bands> found = FindBands(m_Scan, m_Guide, m_Scan.channels[c])) {
      Remove(c, [&, &bands = *found](float* gain, const Row& row) {
        const float* first = &bands.gains[row.position[bands.axis]];
        bands.axis == 0 ? m_Scan.simd.Copy(gain, first, row.length) : m_Scan.simd.Fill(gain, *first, row.length);
      });
    }
  }
}

void CoarseGain::RemoveStrongShading() {
  const Layout& layout = *m_Scan.layout;
  for (std::size_t c = 0; c < m_Gains.size(); ++c) {
    const std::vector<double> quadratic = FitQuadratic(layout, m_Guide, m_Scan.channels[c]);
    double sum = 0;
    double squares = 0;
    double count = 1e-9;
    for (const std::size_t k : kShadedClasses) {
      for (const SampledVoxel& voxel : m_Guide.SureOf(k)) {
        const double logGain = LogGainAt(quadratic, layout, *voxel.row, voxel.x);
        sum += logGain;
        squares += logGain * logGain;
        ++count;
      }
    }
    const double mean = sum / count;
    const double deviation = std::sqrt(std::max(squares / count - mean * mean, 0.0));
    const double strength = std::min(deviation / kMildShading - 1, 1.0);
    if (strength <= 0) {
      continue;
    }
    Remove(c, [&](float* gain, const Row& row) {
      // The logarithm has a mean of zero, so the features keep their scale.
      for (std::size_t x = 0; x < row.length; ++x) {
        gain[x] = static_cast<float>(strength * (LogGainAt(quadratic, layout, row, x) - mean));
      }
      // A mask can reach far beyond the brain, where the quadratic means nothing.
      m_Scan.simd.Clamp(gain, gain, -2, 2, row.length);
      m_Scan.simd.Exp(gain, gain, row.length);
    });
  }
}

void CoarseGain::Remove(std::size_t channel, const std::function<void(float*, const Row&)>& gainAlong) {
  const Kernels& simd = m_Scan.simd;
  Field& total = m_Gains[channel];
  const bool isFirst = total.Data() == nullptr;
  if (isFirst) {
    total = m_Scan.layout->MakeField();
  }
  m_Scan.Sweep([&](const Row& row, Scratch& scratch) {
    float* gain = scratch.Line();
    simd.Fill(gain, 1, row.length);
    gainAlong(gain, row);
    simd.Divide(m_Scan.channels[channel].At(row), m_Scan.channels[channel].At(row), gain, row.length);
    isFirst ? simd.Copy(total.At(row), gain, row.length)
            : simd.Multiply(total.At(row), total.At(row), gain, row.length);
  });
}

void CoarseGain::IncludeIn(Segmentation& result) const {
  for (std::size_t c = 0; c < m_Gains.size(); ++c) {
    if (m_Gains[c].Data() != nullptr) {
      m_Scan.Sweep([&](const Row& row, Scratch&) { IncludeGain(m_Scan, c, m_Gains[c].At(row), row, result); });
    }
  }
}

}  // namespace itk::tissueseg
