#ifndef tissueseg_Metrics_h
#define tissueseg_Metrics_h

#include <vector>

#include "models/Mixture.h"
#include "voxels/Neighbourhood.h"

namespace itk::tissueseg {

/** What every metric of one fit shares. */
struct FuzzyContext {
  const Scan& scan;
  const Neighbourhood& neighbourhood;
  double fuzzifier;
  /** Per unit of neighbour weight. */
  float alpha;
};

/** How a voxel's cost in a cluster is measured, and how costs become memberships. This base is AFCM's: Euclidean. */
class Metric {
 public:
  explicit Metric(const FuzzyContext& context) : m_Context(context), m_Simd(context.scan.simd) {}
  virtual ~Metric() = default;

  /** The Gaussian whose precision is the cluster's norm matrix. */
  [[nodiscard]] virtual Gaussian Norm(const Gaussian& cluster) const;
  virtual void Distance(float* out, const Gaussian& norm, double clusterWeight, ConstLines x, const Row& row) const;
  /** What a stored distance is outside the mask, so that it adds nothing to a neighbour's cost. */
  [[nodiscard]] virtual float NoDistance() const { return 0; }
  /** A voxel's distance plus alpha times its neighbours'. */
  virtual void DistanceWithNeighbours(float* out, const Field& distances, const Row& row) const;
  /** Adds a cost in this metric's terms to a plain penalty, and leaves the sum in this metric's terms. */
  virtual void AddCost(float* penalty, const float* cost, const Row& row) const;

  /** Equation 15: shares in proportion to cost^(-1 / (p - 1)). It may add to the objective. */
  virtual void Memberships(Lines out, ConstLines costs, const Row& row, double& objective) const;
  /** A voxel's weight in its cluster: the membership to the power p. */
  virtual void Weight(float* out, const float* membership, const Row& row) const;
  /** Whether the objective is the weighted sum of the costs. Otherwise Memberships() accumulates it. */
  [[nodiscard]] virtual bool SumsCosts() const { return true; }
  /** Whether the clusters keep the weights that the stage before gave them. */
  [[nodiscard]] virtual bool HoldsClusterWeights() const { return false; }

 protected:
  void MembershipsOfLogCosts(Lines out, ConstLines logCosts, double fuzzifier, const Row& row, double* evidence) const;

  FuzzyContext m_Context;
  const Kernels& m_Simd;
};

/** Ellipsoids of unit volume. */
class GustafsonKesselMetric : public Metric {
 public:
  using Metric::Metric;

  [[nodiscard]] Gaussian Norm(const Gaussian& cluster) const override;
};

/** Distances are inverse Gaussian densities, held as logarithms. The objective is the log likelihood. */
class GathGevaMetric : public Metric {
 public:
  /** What alpha weighs of the neighbours. */
  enum class Neighbours { LogDistances, Distances };
  /** Updated, a large cluster draws more voxels and grows further, until it has swallowed its neighbour. */
  enum class ClusterWeights { Held, Updated };

  GathGevaMetric(const FuzzyContext& context, Neighbours neighbours, ClusterWeights weights);

  [[nodiscard]] Gaussian Norm(const Gaussian& cluster) const override { return cluster; }
  void Distance(float* out, const Gaussian& norm, double clusterWeight, ConstLines x, const Row& row) const override;
  [[nodiscard]] float NoDistance() const override;
  void DistanceWithNeighbours(float* out, const Field& distances, const Row& row) const override;
  void AddCost(float* penalty, const float* cost, const Row& row) const override;
  void Memberships(Lines out, ConstLines costs, const Row& row, double& objective) const override;
  [[nodiscard]] bool SumsCosts() const override { return false; }
  [[nodiscard]] bool HoldsClusterWeights() const override { return m_ClusterWeights == ClusterWeights::Held; }

 private:
  Neighbours m_Neighbours;
  ClusterWeights m_ClusterWeights;
  /** The logarithms of the neighbours' weights, then that of the voxel's own. */
  std::vector<float> m_LogWeights;
};

/** Memberships are posteriors, and voxels weigh by them, as in EM. */
class ProbabilisticGathGevaMetric : public GathGevaMetric {
 public:
  using GathGevaMetric::GathGevaMetric;

  void Memberships(Lines out, ConstLines costs, const Row& row, double& objective) const override;
  void Weight(float* out, const float* membership, const Row& row) const override;
};

}  // namespace itk::tissueseg

#endif
