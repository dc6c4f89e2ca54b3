#ifndef tissueseg_Phases_h
#define tissueseg_Phases_h

#include <array>
#include <functional>
#include <utility>
#include <vector>

#include "intensities/Scan.h"

namespace itk::tissueseg {

/** The paper's mu, nu and lambda, for a scan's features, and its time step. */
struct PhaseWeights {
  double length;
  double area;
  double data;
  double timeStep;
};

/** Each phase's mean features; empty for a spare phase, which no class needs. */
using PhaseMeans = std::array<std::vector<double>, kPhases>;

/** Equation 10: each phase's share of the row's voxels. The Heaviside function is the ramp (1 + phi) / 2. */
Lines PhaseShares(const Domain& domain, const Fields& phi, const Row& row, Scratch& scratch);

/** Two level set functions, kept within -1 to 1, on their way down the Vese-Chan energy. */
class Phases {
 public:
  Phases(const Scan& scan, const PhaseWeights& weights, Fields phi, PhaseMeans means);

  /** Equation 12. The second function already sees the first one's new value, so the energy cannot rise. */
  void Evolve();
  /** Moves each mean to that of its phase. An empty phase keeps its place. */
  void UpdateMeans();
  /** Per voxel, with the means that the last step used. */
  [[nodiscard]] double Energy() const;

  [[nodiscard]] const PhaseMeans& Means() const { return m_Means; }
  [[nodiscard]] Fields TakeFunctions() && { return std::move(m_Phi); }

 private:
  /** Runs `advance`, which fills `phi`, and close behind it renews the sums and the diffusivities. */
  void Measure(const Fields& phi, const std::function<void(Rows)>& advance);
  /** The force towards the present means. Its linear part goes into m_Channels. */
  [[nodiscard]] PhaseForce ForceTowardsMeans();
  [[nodiscard]] const double* Moments(std::size_t phase, std::size_t channel) const;

  const Scan& m_Scan;
  PhaseWeights m_Weights;
  double m_SpareCost{0};
  Fields m_Phi;
  Fields m_Next;
  Fields m_Diffusivity;
  CurvatureFlow m_Flow;
  std::vector<PhaseChannel> m_Channels;
  PhaseMeans m_Means;
  /** The total variation of both functions, then the moments. */
  std::vector<double> m_Sums;
};

}  // namespace itk::tissueseg

#endif
