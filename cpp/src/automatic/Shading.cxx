#include "automatic/Shading.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "models/BiasCorrection.h"
#include "support/Algebra.h"

namespace itk::tissueseg {

namespace {

/** The quadratic's ten terms, then the step from white to grey matter. */
constexpr std::size_t kTerms = 11;
constexpr std::size_t kGreyTerm = 10;
using Terms = std::array<double, kTerms>;

constexpr double kSamples = 15'000;
constexpr float kLeastChance = 0.6F;
/** In mm. A coordinate of 1 is about at the brain's edge. */
constexpr double kRadius = 70;
/** It keeps the gain flat along an axis that a slab does not span. */
constexpr double kFlatness = 2e-4;
/** A voxel whose logarithm misses the fit by this counts half in the next round. */
constexpr double kTypicalMiss = 0.1;
/**
 * A standard deviation of the log gain. Below it the quadratic is mostly anatomy, and the low-pass field does better
 * alone. From twice it on, the quadratic is used in full.
 */
constexpr double kMildShading = 0.05;
constexpr unsigned int kReweightings = 3;

struct Observation {
  Terms terms;
  double weight;
  const Row* row;
  std::size_t x;
};

double Predict(const std::vector<double>& coefficients, const Terms& terms) {
  return std::inner_product(terms.begin(), terms.end(), coefficients.begin(), 0.0);
}

std::vector<double> FitLogGain(const std::vector<Observation>& observations, const Field& channel) {
  std::vector<double> coefficients(kTerms);
  for (unsigned int round = 0; round < kReweightings; ++round) {
    std::vector<double> matrix(kTerms * kTerms);
    std::vector<double> right(kTerms);
    for (const Observation& each : observations) {
      const double logarithm = std::log(std::max(channel.At(*each.row)[each.x], 0.02F));
      const double miss = round == 0 ? 0 : (logarithm - Predict(coefficients, each.terms)) / kTypicalMiss;
      const double weight = each.weight / (1 + miss * miss);
      for (std::size_t i = 0; i < kTerms; ++i) {
        right[i] += weight * each.terms[i] * logarithm;
        for (std::size_t j = 0; j < kTerms; ++j) {
          matrix[i * kTerms + j] += weight * each.terms[i] * each.terms[j];
        }
      }
    }
    for (std::size_t i = 1; i < kGreyTerm; ++i) {
      matrix[i * kTerms + i] += kFlatness * matrix[0];
    }
    coefficients = Solve(matrix, right);
  }

  // The gain's logarithm has a mean of zero, so the features keep their scale.
  coefficients[kGreyTerm] = 0;
  double total = 0;
  double squares = 0;
  for (const Observation& each : observations) {
    const double logGain = Predict(coefficients, each.terms);
    total += logGain;
    squares += logGain * logGain;
  }
  const auto count = static_cast<double>(std::max<std::size_t>(observations.size(), 1));
  const double mean = total / count;
  coefficients[0] -= mean;
  const double deviation = std::sqrt(std::max(squares / count - mean * mean, 0.0));
  const double strength = std::clamp(deviation / kMildShading - 1, 0.0, 1.0);
  for (double& coefficient : coefficients) {
    coefficient *= strength;
  }
  return coefficients;
}

}  // namespace

Shading::Shading(Scan& scan, const Guide& guide) : m_Scan(scan) {
  for (std::size_t position = 0; position < scan.layout->extent[0] + kMaximumLanes; ++position) {
    m_Powers[0].push_back(static_cast<float>(Coordinate(0, position)));
    m_Powers[1].push_back(m_Powers[0].back() * m_Powers[0].back());
  }
  std::vector<Observation> observations;
  guide.Sample(kSamples, [&](const Row& row, std::size_t column, std::size_t cell) {
    const float grey = guide.findings.Chance(kCortex, cell) + guide.findings.Chance(kCerebellarGM, cell);
    const float white = guide.findings.Chance(kWhiteMatter, cell) + guide.findings.Chance(kCerebellarWM, cell);
    if (std::max(grey, white) > kLeastChance) {
      const double x = Coordinate(0, row.position[0] + column);
      const double y = Coordinate(1, row.position[1]);
      const double z = Coordinate(2, row.position[2]);
      const Terms terms{1, x, y, z, x * x, x * y, x * z, y * y, y * z, z * z, grey / (grey + white)};
      observations.push_back({terms, std::pow(std::max(grey, white), 4), &row, column});
    }
  });
  for (const Field& channel : scan.channels) {
    m_Coefficients.push_back(FitLogGain(observations, channel));
  }
  if (IsFlat()) {
    return;
  }
  scan.Sweep([&](const Row& row, Scratch& scratch) {
    for (std::size_t c = 0; c < scan.ChannelCount(); ++c) {
      scan.simd.Divide(scan.channels[c].At(row), scan.channels[c].At(row), Gain(c, row, scratch), row.length);
    }
  });
}

bool Shading::IsFlat() const {
  const std::vector<double> none(kTerms);
  return std::all_of(m_Coefficients.begin(), m_Coefficients.end(), [&](const auto& each) { return each == none; });
}

double Shading::Coordinate(std::size_t axis, std::size_t position) const {
  const Layout& layout = *m_Scan.layout;
  return (static_cast<double>(position) - static_cast<double>(layout.extent[axis]) / 2) * layout.spacing[axis] /
         kRadius;
}

float* Shading::Gain(std::size_t channel, const Row& row, Scratch& scratch) const {
  const std::vector<double>& a = m_Coefficients[channel];
  const double y = Coordinate(1, row.position[1]);
  const double z = Coordinate(2, row.position[2]);
  const double constant = a[0] + a[2] * y + a[3] * z + a[7] * y * y + a[8] * y * z + a[9] * z * z;
  const std::array<float, 2> weights{static_cast<float>(a[1] + a[5] * y + a[6] * z), static_cast<float>(a[4])};
  const std::array<const float*, 2> powers{&m_Powers[0][row.position[0]], &m_Powers[1][row.position[0]]};
  float* gain = scratch.Line();
  m_Scan.simd.Combine(gain, powers.data(), weights.data(), powers.size(), static_cast<float>(constant), row.length);
  // A mask can reach far beyond the brain, where the quadratic means nothing.
  m_Scan.simd.Clamp(gain, gain, -2, 2, row.length);
  m_Scan.simd.Exp(gain, gain, row.length);
  return gain;
}

void Shading::IncludeIn(Segmentation& result) const {
  if (IsFlat()) {
    return;
  }
  m_Scan.Sweep([&](const Row& row, Scratch& scratch) {
    for (std::size_t c = 0; c < m_Scan.ChannelCount(); ++c) {
      IncludeGain(m_Scan, c, Gain(c, row, scratch), row, result);
    }
  });
}

}  // namespace itk::tissueseg
