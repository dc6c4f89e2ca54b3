#include "anatomy/Layer.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace itk::tissueseg {

namespace {

/** Nine rows of the widest layer's blocks. */
constexpr std::size_t kMostLines = 45;

float FromHalf(std::uint16_t bits) {
  const unsigned int exponent = bits >> 10U & 31U;
  const unsigned int mantissa = (bits & 1023U) + (exponent > 0 ? 1024 : 0);
  const auto steps = static_cast<float>(std::uint64_t{mantissa} << std::max(exponent, 1U));
  return steps * (bits >> 15U != 0 ? -0x1p-25F : 0x1p-25F);
}

}  // namespace

Tensor::Tensor(const Extent& size, std::size_t channels)
    : m_Size(size),
      m_BlockChannels(std::min(channels, kBlock)),
      m_Blocks(channels / m_BlockChannels),
      m_Values((size[0] + 2) * (size[1] + 2) * (size[2] + 2) * channels) {}

Layer::Layer(Kind kind, std::size_t inputs, std::size_t outputs, const std::uint16_t*& stored)
    : m_Kind(kind),
      m_Inputs(inputs),
      m_Outputs((outputs + kBlock - 1) / kBlock * kBlock),
      m_Taps(kind == Kind::Spatial ? 3 : 1),
      m_Weights(m_Taps * m_Taps * m_Taps * inputs * m_Outputs),
      m_Biases(m_Outputs) {
  // The file runs over rows, taps along x, inputs and outputs.
  const std::size_t rows = m_Taps * m_Taps;
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t tap = 0; tap < m_Taps; ++tap) {
      for (std::size_t input = 0; input < inputs; ++input) {
        for (std::size_t block = 0; block < m_Outputs / kBlock; ++block) {
          const std::size_t place = ((block * rows + row) * inputs + input) * m_Taps + tap;
          const std::size_t count = std::min(kBlock, outputs - block * kBlock);
          std::transform(stored, stored + count, m_Weights.Data() + place * kBlock, FromHalf);
          stored += count;
        }
      }
    }
  }
  std::transform(stored, stored + outputs, m_Biases.begin(), FromHalf);
  stored += outputs;
}

Convolution Layer::Block(std::size_t block) const {
  return {m_Weights.Data() + block * m_Taps * m_Taps * m_Taps * m_Inputs * kBlock, &m_Biases[block * kBlock],
          std::min(m_Inputs, kBlock), m_Taps, m_Kind == Kind::Spatial ? 0 : std::numeric_limits<float>::lowest()};
}

void Layer::ApplyToRow(float* out, std::size_t block, const Tensor& in, Cells cells, std::size_t y,
                       std::size_t z) const {
  std::array<const float*, kMostLines> lines{};
  std::size_t count = 0;
  for (std::size_t row = 0; row < m_Taps * m_Taps; ++row) {
    for (std::size_t input = 0; input < in.Blocks(); ++input) {
      const float* line =
          m_Kind == Kind::Spatial ? in.LineWithRim(y + row % 3, z + row / 3, input) : in.Line(y, z, input);
      lines.at(count++) = line + cells.first * in.BlockChannels();
    }
  }
  Simd().Convolve(out, lines.data(), count, Block(block), cells.count);
}

void Layer::ApplyToLine(float* out, std::size_t block, const float* in, std::size_t n) const {
  Simd().Convolve(out, &in, 1, Block(block), n);
}

Tensor Layer::Apply(const Tensor& in, Execution& execution) const {
  Tensor out(in.Size(), m_Outputs);
  execution.ForEach(in.Size()[2], [&](std::size_t z) {
    for (std::size_t y = 0; y < in.Size()[1]; ++y) {
      for (std::size_t block = 0; block < out.Blocks(); ++block) {
        ApplyToRow(out.Line(y, z, block), block, in, {0, in.Size()[0]}, y, z);
      }
    }
  });
  return out;
}

}  // namespace itk::tissueseg
