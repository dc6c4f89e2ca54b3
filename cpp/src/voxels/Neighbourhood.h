#ifndef tissueseg_Neighbourhood_h
#define tissueseg_Neighbourhood_h

#include <array>
#include <vector>

#include "voxels/Domain.h"

namespace itk::tissueseg {

/** A voxel's neighbours, weighted by inverse physical distance so that the nearest weigh 1. */
class Neighbourhood {
 public:
  /** 6, 18 or 26 neighbours in 3D. */
  enum class Order { Faces = 1, Edges = 2, Corners = 3 };
  using Shifted = std::array<const float*, 26>;

  Neighbourhood(const Domain& domain, Order order);

  /** The row's neighbours in `field`, one line for each weight. */
  [[nodiscard]] Shifted Around(const Field& field, const Row& row) const;

  /** The weighted sum over the neighbours. The field must be 0 outside the mask. */
  void Sum(float* out, const Field& field, const Row& row) const;

  /** New scratch lines with each field's weighted mean over the neighbours that are `inside`. */
  Lines Means(const Fields& fields, const Field& inside, const Row& row, Scratch& scratch) const;

  /** The weight of the neighbours whose value is `label`. */
  void Count(float* out, const Field& labels, std::size_t label, const Row& row) const;

  [[nodiscard]] const std::vector<float>& Weights() const { return m_Weights; }
  [[nodiscard]] float TotalWeight() const;

 private:
  const Kernels& m_Simd;
  /** Each step is 0, 1 or 2, for -1, 0 or +1. */
  std::vector<std::array<std::size_t, 3>> m_Steps;
  std::vector<float> m_Weights;
};

/** The smallest spacing among the axes along which the mask is more than one voxel thick. */
double FinestSpacing(const Layout& layout);

}  // namespace itk::tissueseg

#endif
