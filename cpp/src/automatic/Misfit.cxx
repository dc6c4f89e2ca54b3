#include "automatic/Misfit.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace itk::tissueseg {

void Misfit::AddFurtherChannels(const Fields& fractions) {
  if (m_Scan.ChannelCount() == 1) {
    return;
  }
  const Kernels& simd = m_Scan.simd;
  const std::vector<double> errors =
      m_Scan.Sum(m_Scan.ChannelCount(), [&](const Row& row, Scratch& scratch, double* sums) {
        float* residual = scratch.Line();
        float* mean = scratch.Line();
        for (std::size_t c = 1; c < m_Scan.ChannelCount(); ++c) {
          simd.Multiply(residual, m_Scan.channels[c].At(row), m_Scan.Inside(row), row.length);
          simd.Affine(residual, residual, -1, 0, row.length);
          for (std::size_t k = 0; k < fractions.size(); ++k) {
            m_Tissues.MeanAt(mean, k, c, row, scratch);
            simd.AddProduct(residual, mean, fractions[k].At(row), row.length);
          }
          sums[c] += simd.Dot(residual, residual, row.length);
        }
      });
  for (std::size_t c = 1; c < errors.size(); ++c) {
    m_Precisions.push_back(1 / std::max({errors[c] / m_Scan.voxelCount, m_Tissues.Variance(c), 1e-4}));
  }
}

Lines Misfit::Products(const Row& row, Scratch& scratch) const {
  const Kernels& simd = m_Scan.simd;
  const std::size_t count = m_Scan.ClassCount();
  const Lines products = scratch.SeveralLines(2 * count);
  const Lines differences = scratch.SeveralLines(count);
  for (std::size_t c = 0; c < m_Precisions.size(); ++c) {
    const auto whitening = static_cast<float>(std::sqrt(m_Precisions[c]));
    const auto multiply = c == 0 ? simd.Multiply : simd.AddProduct;
    for (std::size_t k = 0; k < count; ++k) {
      m_Tissues.MeanAt(differences[k], k, c, row, scratch);
      const std::array<const float*, 2> lines{m_Scan.channels[c].At(row), differences[k]};
      simd.Combine(differences[k], lines.data(), std::array{whitening, -whitening}.data(), 2, 0, row.length);
    }
    for (std::size_t k = 0; k < count; ++k) {
      multiply(products[k], differences[k], differences[k], row.length);
      multiply(products[count + k], differences[k], differences[(k + 1) % count], row.length);
    }
  }
  return products;
}

}  // namespace itk::tissueseg
