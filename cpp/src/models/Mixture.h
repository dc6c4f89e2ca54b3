#ifndef tissueseg_Mixture_h
#define tissueseg_Mixture_h

#include <utility>
#include <vector>

#include "intensities/Scan.h"
#include "support/Algebra.h"
#include "tissueseg/Segmentation.h"

namespace itk::tissueseg {

/** In voxels. */
constexpr double kEmptyClass = 1e-3;

/** A normal distribution over a scan's features. */
class Gaussian {
 public:
  Gaussian(std::vector<double> mean, std::vector<double> covariance);
  static Gaussian Spherical(std::vector<double> mean, double variance);
  /** Its Mahalanobis distance is the Euclidean one. */
  static Gaussian Unit(std::vector<double> mean) { return Spherical(std::move(mean), 1); }

  [[nodiscard]] const std::vector<double>& Mean() const { return m_Mean; }
  [[nodiscard]] const std::vector<double>& Covariance() const { return m_Covariance; }
  [[nodiscard]] const std::vector<double>& Precision() const { return m_Whitening.precision; }
  [[nodiscard]] double LogDeterminant() const { return m_Whitening.logDeterminant; }
  [[nodiscard]] const float* SingleMean() const { return m_SingleMean.data(); }

  /** out = constant + slope * the squared Mahalanobis distance */
  void Distance(const Kernels& simd, float* out, ConstLines x, double slope, double constant, std::size_t n) const;
  void LogDensity(const Kernels& simd, float* out, ConstLines x, double logWeight, std::size_t n) const;
  /** For one channel. */
  [[nodiscard]] double LogDensity(double x) const;

 private:
  std::vector<double> m_Mean;
  std::vector<double> m_Covariance;
  Whitening m_Whitening;
  std::vector<float> m_SingleMean;
  std::vector<float> m_SingleFactor;
  double m_LogPeak;
};

/** Whether a class's share of the voxels counts in its density. */
enum class ClassWeights { Fitted, Ignored };

/** Gaussian classes with their shares of the voxels, and the M-step that all methods share. */
struct Mixture {
  /** How many sums Accumulate adds to. */
  [[nodiscard]] std::size_t MomentCount() const { return classes.size() * MomentsPerClass(); }
  [[nodiscard]] std::size_t MomentsPerClass() const;

  void Accumulate(const Kernels& simd, double* sums, ConstLines classWeights, ConstLines x, std::size_t n) const;

  /**
   * Sets the weights, means and covariances from the accumulated sums; an empty class keeps its place.
   * Returns the largest change of a mean or standard deviation, in standard deviations.
   */
  double Update(const Scan& scan, const double* sums);

  void LogDensities(const Kernels& simd, Lines out, ConstLines x, ClassWeights use, std::size_t n) const;

  /** Adds the means, covariances and weights to the model, in image units. */
  void Report(const Scan& scan, Segmentation& result) const;

  std::vector<Gaussian> classes;
  std::vector<double> weights;
};

/** The logarithm of a class's share, finite for an empty class. */
double LogWeight(double weight);

/** Normalises log scores to probabilities in place and returns the log of their sum. */
double Softmax(std::vector<double>& scores);

}  // namespace itk::tissueseg

#endif
