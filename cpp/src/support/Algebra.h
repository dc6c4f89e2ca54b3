#ifndef tissueseg_Algebra_h
#define tissueseg_Algebra_h

#include <vector>

// Small dense matrices, row-major. Eigen stays behind this header because it is slow to compile.
namespace itk::tissueseg {

struct Whitening {
  /** Lower triangular W with W^T W = inverse(covariance). */
  std::vector<double> factor;
  std::vector<double> precision;
  double logDeterminant;
};

Whitening Whiten(const std::vector<double>& covariance);

/** Solves matrix * x = right; of many solutions, the shortest. Pivots below `negligible` times the largest count as
 * zero. */
std::vector<double> Solve(const std::vector<double>& matrix, const std::vector<double>& right,
                          double negligible = 1e-12);

}  // namespace itk::tissueseg

#endif
