#include "support/Algebra.h"

#include <cmath>

#include "itk_eigen.h"
#include "support/Require.h"
#include ITK_EIGEN(Cholesky)
#include ITK_EIGEN(QR)

namespace itk::tissueseg {

namespace {

using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

Eigen::Map<const Matrix> Square(const std::vector<double>& values) {
  const Eigen::Index size = std::lround(std::sqrt(static_cast<double>(values.size())));
  return {values.data(), size, size};
}

template <typename TDense>
std::vector<double> Values(const TDense& dense) {
  return {dense.data(), dense.data() + dense.size()};
}

}  // namespace

Whitening Whiten(const std::vector<double>& covariance) {
  const Eigen::LLT<Matrix> cholesky(Square(covariance));
  Require(cholesky.info() == Eigen::Success && Square(covariance).allFinite(),
          "a class's covariance is not positive definite; check the initial values, or use fewer classes");
  const Matrix factor = cholesky.matrixL().solve(Matrix::Identity(cholesky.rows(), cholesky.cols()));
  const Matrix precision = factor.transpose().lazyProduct(factor);
  return {Values(factor), Values(precision), -2 * factor.diagonal().array().log().sum()};
}

std::vector<double> Solve(const std::vector<double>& matrix, const std::vector<double>& right, double negligible) {
  const Eigen::Map<const Eigen::VectorXd> known(right.data(), static_cast<Eigen::Index>(right.size()));
  Eigen::CompleteOrthogonalDecomposition<Eigen::MatrixXd> decomposition;
  const Eigen::VectorXd solution = decomposition.setThreshold(negligible).compute(Square(matrix)).solve(known);
  return Values(solution);
}

}  // namespace itk::tissueseg
