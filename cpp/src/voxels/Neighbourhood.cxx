#include "voxels/Neighbourhood.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace itk::tissueseg {

double FinestSpacing(const Layout& layout) {
  double finest = *std::max_element(layout.spacing.begin(), layout.spacing.end());
  for (std::size_t axis = 0; axis < 3; ++axis) {
    finest = layout.extent[axis] > 1 ? std::min(finest, layout.spacing[axis]) : finest;
  }
  return finest;
}

Neighbourhood::Neighbourhood(const Domain& domain, Order order) : m_Simd(domain.simd) {
  const Layout& layout = *domain.layout;
  for (std::size_t cell = 0; cell < 27; ++cell) {
    const std::array<std::size_t, 3> step{cell % 3, cell / 3 % 3, cell / 9};
    int axesMoved = 0;
    double squaredDistance = 0;
    bool exists = true;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      if (step[axis] != 1) {
        ++axesMoved;
        squaredDistance += layout.spacing[axis] * layout.spacing[axis];
        exists = exists && layout.extent[axis] > 1;
      }
    }
    if (exists && axesMoved > 0 && axesMoved <= static_cast<int>(order)) {
      m_Steps.push_back(step);
      m_Weights.push_back(static_cast<float>(FinestSpacing(layout) / std::sqrt(squaredDistance)));
    }
  }
}

Neighbourhood::Shifted Neighbourhood::Around(const Field& field, const Row& row) const {
  Shifted lines;  // NOLINT(cppcoreguidelines-pro-type-member-init): only the filled part is read
  for (std::size_t i = 0; i < m_Steps.size(); ++i) {
    const auto& [x, y, z] = m_Steps[i];
    lines[i] = field.Data() + (row.around[z][y] + x - 1);
  }
  return lines;
}

void Neighbourhood::Sum(float* out, const Field& field, const Row& row) const {
  m_Simd.Combine(out, Around(field, row).data(), m_Weights.data(), m_Weights.size(), 0, row.length);
}

Lines Neighbourhood::Means(const Fields& fields, const Field& inside, const Row& row, Scratch& scratch) const {
  const Lines means = scratch.SeveralLines(fields.size());
  float* total = scratch.Line();
  Sum(total, inside, row);
  m_Simd.Clamp(total, total, 1e-6F, static_cast<float>(m_Weights.size()), row.length);
  for (std::size_t k = 0; k < fields.size(); ++k) {
    Sum(means[k], fields[k], row);
    m_Simd.Divide(means[k], means[k], total, row.length);
  }
  return means;
}

void Neighbourhood::Count(float* out, const Field& labels, std::size_t label, const Row& row) const {
  m_Simd.Match(out, Around(labels, row).data(), m_Weights.data(), m_Weights.size(), static_cast<float>(label),
               row.length);
}

float Neighbourhood::TotalWeight() const { return std::accumulate(m_Weights.begin(), m_Weights.end(), 0.0F); }

}  // namespace itk::tissueseg
