// The level set's stencils. Highway includes this once per instruction set, hence the toggled guard.
#if defined(tissueseg_LevelSet_inl_h) == defined(HWY_TARGET_TOGGLE)
#ifdef tissueseg_LevelSet_inl_h
#undef tissueseg_LevelSet_inl_h
#else
#define tissueseg_LevelSet_inl_h
#endif

#include <hwy/cache_control.h>

#include <algorithm>

#include "kernels/Kernels.h"
#include "kernels/Vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace itk::tissueseg::HWY_NAMESPACE {

// The kernels copy their constants, which would otherwise be read again after every store. Vectors have names of their
// own because some instruction sets allow no arrays of them.

/** On a grid of cubes every axis weighs 1, which saves a tenth of the arithmetic. */
template <bool VIsotropic>
HWY_INLINE Vector Weighted(Vector value, float weight) {
  return VIsotropic ? value : hn::Mul(value, All(weight));
}

HWY_INLINE bool IsIsotropic(const CurvatureFlow& flow) { return flow.inverseSpacing == std::array<float, 3>{1, 1, 1}; }

HWY_INLINE void Split(Vector first, Vector second, Vector inside, Vector& neither, Vector& firstOnly,
                      Vector& secondOnly, Vector& both) {
  const Vector inFirst = hn::MulAdd(first, All(0.5F), All(0.5F));
  const Vector inSecond = hn::Mul(hn::MulAdd(second, All(0.5F), All(0.5F)), inside);
  const Vector outOfSecond = hn::Sub(inside, inSecond);
  firstOnly = hn::Mul(inFirst, outOfSecond);
  neither = hn::Sub(outOfSecond, firstOnly);
  both = hn::Mul(inFirst, inSecond);
  secondOnly = hn::Sub(inSecond, both);
}

inline void PhaseShares(Lines out, const float* first, const float* second, const float* inside, Size n) {
  for (Size x = 0; x < n; x += Step()) {
    Vector neither, firstOnly, secondOnly, both;
    Split(Get(first + x), Get(second + x), Get(inside + x), neither, firstOnly, secondOnly, both);
    Put(neither, out[0] + x);
    Put(firstOnly, out[1] + x);
    Put(secondOnly, out[2] + x);
    Put(both, out[3] + x);
  }
}

/** 1 + |grad phi|^2 by forward differences, each times its link. The 1 keeps the diffusivity of flat regions finite. */
HWY_INLINE Vector SquaredGradient(const float* phi, Size slot, const Faces& faces, Vector linkX, Vector linkY,
                                  Vector linkZ) {
  const Vector centre = Get(phi + slot);
  const Vector dx = hn::Mul(hn::Sub(Get(phi + slot + 1), centre), linkX);
  const Vector dy = hn::Mul(hn::Sub(Get(phi + faces.after[1]), centre), linkY);
  const Vector dz = hn::Mul(hn::Sub(Get(phi + faces.after[2]), centre), linkZ);
  return hn::MulAdd(dx, dx, hn::MulAdd(dy, dy, hn::MulAdd(dz, dz, All(1))));
}

HWY_INLINE void AddMoments(Vector share, Vector value, float mean, Vector& mass, Vector& first, Vector& second) {
  const Vector error = hn::Sub(value, All(mean));
  const Vector weighted = hn::Mul(share, error);
  mass = hn::Add(mass, share);
  first = hn::Add(first, weighted);
  second = hn::MulAdd(weighted, error, second);
}

HWY_INLINE void PutMoments(double* out, Vector mass, Vector first, Vector second) {
  out[0] = Total(mass);
  out[1] = Total(first);
  out[2] = Total(second);
}

/** The roots and divisions of the diffusivities leave time for one channel's moments. */
template <bool VWithDiffusivity, bool VIsotropic = false>
double MeasureChannel(double* moments, std::array<const float*, 2> phi, const CurvatureFlow flow,
                      const PhaseChannel channel, Rows rows) {
  // Evolve runs a slice and a block or two further on, and would have to wait for these fields' memory.
  const Size end = rows.last[-1].slot + rows.last[-1].length;
  const Size lead =
      std::min(Faces(*rows.first).after[2] - rows.first->slot + 2 * (end - rows.first->slot), flow.slotCount - end);
  Vector variation = All(0);
  Vector mass0 = All(0), first0 = All(0), second0 = All(0);
  Vector mass1 = All(0), first1 = All(0), second1 = All(0);
  Vector mass2 = All(0), first2 = All(0), second2 = All(0);
  Vector mass3 = All(0), first3 = All(0), second3 = All(0);
  for (const Row& row : rows) {
    const Faces faces(row);
    const Size slot = row.slot;
    for (Size x = 0, n = row.length; x < n; x += Step()) {
      const Vector inside = Get(flow.inside + slot + x);
      const Vector value = Get(channel.features + slot + x);
      Vector neither, firstOnly, secondOnly, both;
      Split(Get(phi[0] + slot + x), Get(phi[1] + slot + x), inside, neither, firstOnly, secondOnly, both);
      if constexpr (VWithDiffusivity) {
        const Vector linkX = Weighted<VIsotropic>(Get(flow.inside + slot + 1 + x), flow.inverseSpacing[0]);
        const Vector linkY = Weighted<VIsotropic>(Get(flow.inside + faces.after[1] + x), flow.inverseSpacing[1]);
        const Vector linkZ = Weighted<VIsotropic>(Get(flow.inside + faces.after[2] + x), flow.inverseSpacing[2]);
        const Vector firstSquared = SquaredGradient(phi[0] + x, slot, faces, linkX, linkY, linkZ);
        const Vector secondSquared = SquaredGradient(phi[1] + x, slot, faces, linkX, linkY, linkZ);
        // One division serves both functions, and does not wait for the roots.
        const Vector inverse = hn::Div(hn::Mul(inside, All(flow.lengthWeight)), hn::Mul(firstSquared, secondSquared));
        const Vector first = hn::Sqrt(firstSquared);
        const Vector second = hn::Sqrt(secondSquared);
        Put(hn::Mul(hn::Mul(inverse, secondSquared), first), flow.diffusivity[0] + slot + x);
        Put(hn::Mul(hn::Mul(inverse, firstSquared), second), flow.diffusivity[1] + slot + x);
        variation = hn::MulAdd(hn::Sub(hn::Add(first, second), All(2)), inside, variation);
        for (Size i = 0; i < 2; ++i) {
          hwy::Prefetch(phi[i] + lead + slot + x);
          hwy::Prefetch(flow.diffusivity[i] + lead + slot + x);
        }
      }
      AddMoments(neither, value, channel.means[0], mass0, first0, second0);
      AddMoments(firstOnly, value, channel.means[1], mass1, first1, second1);
      AddMoments(secondOnly, value, channel.means[2], mass2, first2, second2);
      AddMoments(both, value, channel.means[3], mass3, first3, second3);
    }
  }
  PutMoments(moments, mass0, first0, second0);
  PutMoments(moments + kPhaseMoments, mass1, first1, second1);
  PutMoments(moments + 2 * kPhaseMoments, mass2, first2, second2);
  PutMoments(moments + 3 * kPhaseMoments, mass3, first3, second3);
  return Total(variation);
}

inline double MeasurePhases(double* moments, std::array<const float*, 2> phi, const CurvatureFlow& flow,
                            const PhaseChannel* channels, Size count, Rows rows) {
  for (Size c = 1; c < count; ++c) {
    MeasureChannel<false>(moments + c * kPhases * kPhaseMoments, phi, flow, channels[c], rows);
  }
  return (IsIsotropic(flow) ? MeasureChannel<true, true> : MeasureChannel<true, false>)(moments, phi, flow, channels[0],
                                                                                        rows);
}

/** The weights of the scheme that are the same for every voxel. */
struct StepWeights {
  std::array<float, 3> link;
  float inertia;
};

/** One function's new value. `aheadX` to `aheadZ` are the links' weights, or 0 where they leave the mask. */
template <bool VIsotropic>
HWY_INLINE Vector Advance(const float* phi, const float* diffusivity, Size slot, const Faces& faces,
                          const StepWeights& weights, Vector aheadX, Vector aheadY, Vector aheadZ, Vector force,
                          Vector coupling, Vector other) {
  const Vector centre = Get(phi + slot);
  const Vector own = Get(diffusivity + slot);
  const Vector inertia = hn::Mul(hn::MulAdd(centre, centre, All(1)), All(weights.inertia));
  const Vector behindX = Weighted<VIsotropic>(Get(diffusivity + slot - 1), weights.link[0]);
  const Vector behindY = Weighted<VIsotropic>(Get(diffusivity + faces.before[1]), weights.link[1]);
  const Vector behindZ = Weighted<VIsotropic>(Get(diffusivity + faces.before[2]), weights.link[2]);
  const Vector stiffness = hn::Add(hn::MulAdd(own, hn::Add(hn::Add(aheadX, aheadY), aheadZ), inertia),
                                   hn::Add(hn::Add(behindX, behindY), behindZ));

  Vector ahead = hn::Mul(aheadZ, Get(phi + faces.after[2]));
  ahead = hn::MulAdd(aheadX, Get(phi + slot + 1), hn::MulAdd(aheadY, Get(phi + faces.after[1]), ahead));
  Vector behind = hn::Mul(behindZ, Get(phi + faces.before[2]));
  behind = hn::MulAdd(behindX, Get(phi + slot - 1), hn::MulAdd(behindY, Get(phi + faces.before[1]), behind));
  const Vector pull = hn::Add(hn::MulAdd(own, ahead, hn::MulAdd(inertia, centre, force)), behind);
  // `other` comes in last, as the second function has to wait for it.
  return Within(hn::Mul(hn::MulAdd(coupling, other, pull), hn::Div(All(1), stiffness)), All(-1), All(1));
}

template <bool VIsotropic>
void EvolveRows(std::array<float*, 2> next, std::array<const float*, 2> phi, const CurvatureFlow flow,
                const PhaseForce force, const PhaseChannel* channels, Size count, Rows rows) {
  const PhaseChannel firstChannel = channels[0];
  // The step is timeStep * delta(phi), with delta = 1 / (pi (1 + phi^2)); inertia is its inverse.
  constexpr float kPi = 3.14159265F;
  StepWeights weights{{}, kPi / flow.timeStep};
  for (Size axis = 0; axis < 3; ++axis) {
    weights.link[axis] = flow.inverseSpacing[axis] * flow.inverseSpacing[axis];
  }
  for (const Row& row : rows) {
    const Faces faces(row);
    const Size slot = row.slot;
    for (Size x = 0, n = row.length; x < n; x += Step()) {
      Vector firstForce = All(force.constant[0]);
      Vector secondForce = All(force.constant[1]);
      Vector coupling = All(force.constant[2]);
      const auto add = [&](const PhaseChannel& channel) HWY_ATTR {
        const Vector value = hn::Sub(Get(channel.features + slot + x), All(channel.centre));
        firstForce = hn::MulAdd(hn::MulAdd(All(force.quadratic[0]), value, All(channel.linear[0])), value, firstForce);
        secondForce =
            hn::MulAdd(hn::MulAdd(All(force.quadratic[1]), value, All(channel.linear[1])), value, secondForce);
        coupling = hn::MulAdd(hn::MulAdd(All(force.quadratic[2]), value, All(channel.linear[2])), value, coupling);
      };
      add(firstChannel);
      for (Size c = 1; c < count; ++c) {
        add(channels[c]);
      }
      const Vector aheadX = Weighted<VIsotropic>(Get(flow.inside + slot + 1 + x), weights.link[0]);
      const Vector aheadY = Weighted<VIsotropic>(Get(flow.inside + faces.after[1] + x), weights.link[1]);
      const Vector aheadZ = Weighted<VIsotropic>(Get(flow.inside + faces.after[2] + x), weights.link[2]);
      const Vector first = Advance<VIsotropic>(phi[0] + x, flow.diffusivity[0] + x, slot, faces, weights, aheadX,
                                               aheadY, aheadZ, firstForce, coupling, Get(phi[1] + slot + x));
      const Vector second = Advance<VIsotropic>(phi[1] + x, flow.diffusivity[1] + x, slot, faces, weights, aheadX,
                                                aheadY, aheadZ, secondForce, coupling, first);
      Put(first, next[0] + slot + x);
      Put(second, next[1] + slot + x);
    }
  }
}

inline void Evolve(std::array<float*, 2> next, std::array<const float*, 2> phi, const CurvatureFlow& flow,
                   const PhaseForce& force, const PhaseChannel* channels, Size count, Rows rows) {
  (IsIsotropic(flow) ? EvolveRows<true> : EvolveRows<false>)(next, phi, flow, force, channels, count, rows);
}

}  // namespace itk::tissueseg::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
