#include <algorithm>
#include <array>
#include <cmath>

#include "models/SmoothField.h"
#include "support/Algebra.h"
#include "support/Require.h"

namespace itk::tissueseg {

namespace {

using Degrees = std::array<std::size_t, 3>;

std::vector<Degrees> TermsUpTo(std::size_t order, const Degrees& limits) {
  std::vector<Degrees> terms;
  for (std::size_t c = 0; c <= limits[2]; ++c) {
    for (std::size_t b = 0; b <= limits[1]; ++b) {
      for (std::size_t a = 0; a <= limits[0] && a + b + c <= order; ++a) {
        terms.push_back({a, b, c});
      }
    }
  }
  return terms;
}

/**
 * A polynomial in Chebyshev form over the mask's bounding box. As T_a T_b = (T_{a+b} + T_{|a-b|}) / 2, the
 * normal equations follow from the weights' moments up to twice the order: a few dot products per row.
 */
class PolynomialField : public SmoothField {
 public:
  PolynomialField(const Scan& scan, std::size_t order) : m_Scan(scan), m_Order(order) {
    Degrees limits{};
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const std::size_t extent = scan.layout->extent[axis];
      limits[axis] = std::min(order, extent - 1);
      m_Basis[axis].assign(2 * order + 1, std::vector<float>(extent + kMaximumLanes));
      for (std::size_t i = 0; i < extent; ++i) {
        const double angle = std::acos(static_cast<double>(2 * i + 1) / static_cast<double>(extent) - 1);
        for (std::size_t degree = 0; degree <= 2 * order; ++degree) {
          m_Basis[axis][degree][i] = static_cast<float>(std::cos(static_cast<double>(degree) * angle));
        }
      }
    }
    m_Terms = TermsUpTo(order, limits);
    m_Products = TermsUpTo(2 * order, {2 * limits[0], 2 * limits[1], 2 * limits[2]});
    m_Coefficients.resize(scan.ChannelCount() * m_Terms.size());
    m_TermMeans = scan.Sum(m_Terms.size(), [&](const Row& row, Scratch&, double* sums) {
      AddMoments(sums, scan.Inside(row), row, m_Terms, order);
    });
    for (double& mean : m_TermMeans) {
      mean /= scan.voxelCount;
    }
  }

  void Fit(const Evidence& evidence) override {
    const std::size_t channels = m_Scan.ChannelCount();
    const std::size_t terms = m_Terms.size();
    const std::size_t triangle = TriangleSize(channels);
    const std::size_t residualsAt = triangle * m_Products.size();
    const std::vector<double> moments =
        m_Scan.Sum(residualsAt + channels * terms, [&](const Row& row, Scratch& scratch, double* sums) {
          const Lines weights = scratch.SeveralLines(triangle);
          const Lines residuals = scratch.SeveralLines(channels);
          evidence(row, scratch, weights, residuals);
          for (std::size_t i = 0; i < triangle; ++i) {
            AddMoments(sums + i * m_Products.size(), weights[i], row, m_Products, 2 * m_Order);
          }
          for (std::size_t c = 0; c < channels; ++c) {
            AddMoments(sums + residualsAt + c * terms, residuals[c], row, m_Terms, m_Order);
          }
        });

    // The unknowns multiply each term less its mean, so the field's mean is zero and term 0 drops out.
    const std::size_t size = channels * terms;
    std::vector<double> matrix(size * size);
    std::vector<double> right(size);
    for (std::size_t c = 0; c < channels; ++c) {
      const double* residual = moments.data() + residualsAt + c * terms;
      for (std::size_t i = 1; i < terms; ++i) {
        right[c * terms + i] = residual[i] - m_TermMeans[i] * residual[0];
      }
      for (std::size_t e = 0; e < channels; ++e) {
        const std::vector<double> gram = Gram(moments.data() + TriangleIndex(c, e) * m_Products.size());
        for (std::size_t i = 1; i < terms; ++i) {
          for (std::size_t j = 1; j < terms; ++j) {
            matrix[(c * terms + i) * size + e * terms + j] =
                gram[i * terms + j] - m_TermMeans[i] * gram[j] - m_TermMeans[j] * (gram[i] - m_TermMeans[i] * gram[0]);
          }
        }
      }
    }
    m_Coefficients = Solve(matrix, right, kUnresolved);
    for (std::size_t i = 0; i < size; ++i) {
      m_Coefficients[i - i % terms] -= i % terms > 0 ? m_Coefficients[i] * m_TermMeans[i % terms] : m_Coefficients[i];
    }
  }

  void Evaluate(float* out, std::size_t channel, const Row& row, Scratch&) const override {
    std::array<float, kHighestOrder + 1> weights{};
    std::array<const float*, kHighestOrder + 1> lines{};
    for (std::size_t i = 0; i < m_Terms.size(); ++i) {
      weights[m_Terms[i][0]] +=
          static_cast<float>(m_Coefficients[channel * m_Terms.size() + i] * Across(m_Terms[i], row));
    }
    for (std::size_t degree = 0; degree <= m_Order; ++degree) {
      lines[degree] = m_Basis[0][degree].data() + row.position[0];
    }
    m_Scan.simd.Combine(out, lines.data(), weights.data(), m_Order + 1, 0, row.length);
  }

  static constexpr std::size_t kHighestOrder = 6;

 private:
  /** Single-precision sums cannot resolve directions weaker than this share of the strongest. */
  static constexpr double kUnresolved = 1e-8;

  [[nodiscard]] double Across(const Degrees& term, const Row& row) const {
    return static_cast<double>(m_Basis[1][term[1]][row.position[1]]) * m_Basis[2][term[2]][row.position[2]];
  }

  void AddMoments(double* sums, const float* line, const Row& row, const std::vector<Degrees>& terms,
                  std::size_t order) const {
    std::array<double, 2 * kHighestOrder + 1> along{};
    for (std::size_t degree = 0; degree <= order; ++degree) {
      along[degree] = m_Scan.simd.Dot(line, m_Basis[0][degree].data() + row.position[0], row.length);
    }
    for (std::size_t i = 0; i < terms.size(); ++i) {
      sums[i] += along[terms[i][0]] * Across(terms[i], row);
    }
  }

  /** The weighted sums of term i times term j. */
  [[nodiscard]] std::vector<double> Gram(const double* moments) const {
    const std::size_t side = 2 * m_Order + 1;
    std::vector<double> cube(side * side * side);
    for (std::size_t i = 0; i < m_Products.size(); ++i) {
      cube[(m_Products[i][0] * side + m_Products[i][1]) * side + m_Products[i][2]] = moments[i];
    }
    std::vector<double> gram;
    for (const Degrees& p : m_Terms) {
      for (const Degrees& q : m_Terms) {
        double sum = 0;
        for (std::size_t signs = 0; signs < 8; ++signs) {
          std::size_t index = 0;
          for (std::size_t axis = 0; axis < 3; ++axis) {
            const auto [low, high] = std::minmax(p[axis], q[axis]);
            index = index * side + (((signs >> axis) & 1U) != 0 ? high + low : high - low);
          }
          sum += cube[index];
        }
        gram.push_back(sum / 8);
      }
    }
    return gram;
  }

  const Scan& m_Scan;
  std::size_t m_Order;
  /** m_Basis[axis][degree][position] */
  std::array<std::vector<std::vector<float>>, 3> m_Basis;
  std::vector<Degrees> m_Terms;
  std::vector<Degrees> m_Products;
  std::vector<double> m_TermMeans;
  std::vector<double> m_Coefficients;
};

}  // namespace

std::unique_ptr<SmoothField> MakePolynomialField(const Scan& scan, unsigned int order) {
  RequireRange("the bias field's order", order, 0, PolynomialField::kHighestOrder);
  return order == 0 ? nullptr : std::make_unique<PolynomialField>(scan, order);
}

}  // namespace itk::tissueseg
