#include "models/Phases.h"

#include <cmath>
#include <utility>

#include "models/Mixture.h"
#include "voxels/Neighbourhood.h"

namespace itk::tissueseg {

namespace {

/** The weight of each phase's cost in the terms of PhaseForce. */
constexpr std::array<std::array<double, kPhases>, 3> kTermOfCosts{
    {{0.5, -0.5, 0.5, -0.5}, {0.5, 0.5, -0.5, -0.5}, {-0.5, 0.5, 0.5, -0.5}}};

}  // namespace

Lines PhaseShares(const Domain& domain, const Fields& phi, const Row& row, Scratch& scratch) {
  const Lines shares = scratch.SeveralLines(kPhases);
  domain.simd.PhaseShares(shares, phi[0].At(row), phi[1].At(row), domain.Inside(row), row.length);
  return shares;
}

Phases::Phases(const Scan& scan, const PhaseWeights& weights, Fields phi, PhaseMeans means)
    : m_Scan(scan),
      m_Weights(weights),
      m_Phi(std::move(phi)),
      m_Next(scan.MakeFields(2)),
      m_Diffusivity(scan.MakeFields(2)),
      m_Flow{scan.layout->SlotCount(),
             scan.inside->Data(),
             {m_Diffusivity[0].Data(), m_Diffusivity[1].Data()},
             {},
             static_cast<float>(weights.length),
             static_cast<float>(weights.timeStep)},
      m_Means(std::move(means)) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    m_Flow.inverseSpacing[axis] = static_cast<float>(FinestSpacing(*scan.layout) / scan.layout->spacing[axis]);
  }
  m_Channels.reserve(scan.ChannelCount());
  for (std::size_t c = 0; c < scan.ChannelCount(); ++c) {
    const Normalisation& range = scan.normalisations[c];
    m_Channels.push_back({scan.channels[c].Data(), {}, static_cast<float>((range.low + range.high) / 2), {}});
    // A spare phase costs as much as the worst confusion of two classes.
    m_SpareCost += weights.data * std::pow(range.high - range.low, 2);
  }
  Measure(m_Phi, [](Rows) {});
}

void Phases::Evolve() {
  const PhaseForce force = ForceTowardsMeans();
  Measure(m_Next, [&](Rows rows) {
    m_Scan.simd.Evolve({m_Next[0].Data(), m_Next[1].Data()}, {m_Phi[0].Data(), m_Phi[1].Data()}, m_Flow, force,
                       m_Channels.data(), m_Channels.size(), rows);
  });
  std::swap(m_Phi, m_Next);
}

void Phases::Measure(const Fields& phi, const std::function<void(Rows)>& advance) {
  for (std::size_t p = 0; p < kPhases; ++p) {
    for (std::size_t c = 0; c < m_Means[p].size(); ++c) {
      m_Channels[c].means[p] = static_cast<float>(m_Means[p][c]);
    }
  }
  m_Sums = m_Scan.SweepThenSum(advance, 1 + m_Channels.size() * kPhases * kPhaseMoments, [&](Rows rows, double* sums) {
    sums[0] = m_Scan.simd.MeasurePhases(sums + 1, {phi[0].Data(), phi[1].Data()}, m_Flow, m_Channels.data(),
                                        m_Channels.size(), rows);
  });
}

const double* Phases::Moments(std::size_t phase, std::size_t channel) const {
  return m_Sums.data() + 1 + (channel * kPhases + phase) * kPhaseMoments;
}

PhaseForce Phases::ForceTowardsMeans() {
  PhaseForce force{};
  for (std::size_t term = 0; term < kTermOfCosts.size(); ++term) {
    double constant = term < 2 ? -m_Weights.area : 0;
    double quadratic = 0;
    std::vector<double> linear(m_Channels.size());
    for (std::size_t p = 0; p < kPhases; ++p) {
      const double share = kTermOfCosts[term][p];
      if (m_Means[p].empty()) {
        constant += share * m_SpareCost;
        continue;
      }
      quadratic += share * m_Weights.data;
      for (std::size_t c = 0; c < m_Channels.size(); ++c) {
        const double mean = m_Means[p][c] - m_Channels[c].centre;
        linear[c] -= 2 * share * m_Weights.data * mean;
        constant += share * m_Weights.data * mean * mean;
      }
    }
    force.constant[term] = static_cast<float>(constant);
    force.quadratic[term] = static_cast<float>(quadratic);
    for (std::size_t c = 0; c < m_Channels.size(); ++c) {
      m_Channels[c].linear[term] = static_cast<float>(linear[c]);
    }
  }
  return force;
}

void Phases::UpdateMeans() {
  for (std::size_t p = 0; p < kPhases; ++p) {
    for (std::size_t c = 0; c < m_Means[p].size(); ++c) {
      if (const double* moments = Moments(p, c); moments[0] >= kEmptyClass) {
        m_Means[p][c] = m_Channels[c].means[p] + moments[1] / moments[0];
      }
    }
  }
}

double Phases::Energy() const {
  constexpr std::array<double, kPhases> kFunctionsAround{0, 1, 1, 2};
  double energy = m_Weights.length * m_Sums[0] / 2;
  for (std::size_t p = 0; p < kPhases; ++p) {
    energy += Moments(p, 0)[0] * (m_Weights.area * kFunctionsAround[p] + (m_Means[p].empty() ? m_SpareCost : 0));
    for (std::size_t c = 0; c < m_Means[p].size(); ++c) {
      energy += m_Weights.data * Moments(p, c)[2];
    }
  }
  return energy / m_Scan.voxelCount;
}

}  // namespace itk::tissueseg
