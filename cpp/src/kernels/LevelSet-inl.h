// The level set's stencils. Highway includes this once per instruction set, hence the toggled guard.
#if defined(tissueseg_LevelSet_inl_h) == defined(HWY_TARGET_TOGGLE)
#ifdef tissueseg_LevelSet_inl_h
#undef tissueseg_LevelSet_inl_h
#else
#define tissueseg_LevelSet_inl_h
#endif

#include "kernels/Kernels.h"
#include "kernels/Vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace itk::tissueseg::HWY_NAMESPACE {

inline double Diffusivity(float* out, const Stencil& phi, const Stencil& inside, const CurvatureFlow& flow, Size n) {
  Vector length = All(0);
  for (Size x = 0; x < n; x += Step()) {
    const Vector centre = Get(phi.centre + x);
    Vector squared = All(flow.softening * flow.softening);
    for (Size axis = 0; axis < 3; ++axis) {
      const Vector edge = hn::Mul(Get(inside.after[axis] + x), All(flow.inverseSpacing[axis]));
      const Vector slope = hn::Mul(hn::Sub(Get(phi.after[axis] + x), centre), edge);
      squared = hn::MulAdd(slope, slope, squared);
    }
    const Vector gradient = hn::Sqrt(squared);
    Put(hn::Div(Get(inside.centre + x), gradient), out + x);
    length = hn::MulAdd(hn::Sub(gradient, All(flow.softening)), Get(inside.centre + x), length);
  }
  return Total(length);
}

inline void Evolve(float* out, const Stencil& phi, const Stencil& diffusivity, const Stencil& inside,
                   const float* force, const CurvatureFlow& flow, Size n) {
  constexpr float kPi = 3.14159265F;
  for (Size x = 0; x < n; x += Step()) {
    const Vector centre = Get(phi.centre + x);
    // The step is timeStep * delta(phi), with delta = 1 / (pi (1 + phi^2)); inertia is its inverse.
    const Vector inertia = hn::Mul(hn::MulAdd(centre, centre, All(1)), All(kPi / flow.timeStep));
    Vector pull = hn::MulAdd(inertia, centre, Get(force + x));
    Vector stiffness = inertia;
    for (Size axis = 0; axis < 3; ++axis) {
      const Vector weight = All(flow.lengthWeight * flow.inverseSpacing[axis] * flow.inverseSpacing[axis]);
      const Vector ahead = hn::Mul(hn::Mul(Get(diffusivity.centre + x), Get(inside.after[axis] + x)), weight);
      const Vector behind = hn::Mul(Get(diffusivity.before[axis] + x), weight);
      pull = hn::MulAdd(ahead, Get(phi.after[axis] + x), hn::MulAdd(behind, Get(phi.before[axis] + x), pull));
      stiffness = hn::Add(stiffness, hn::Add(ahead, behind));
    }
    Put(Within(hn::Div(pull, stiffness), All(-1), All(1)), out + x);
  }
}

}  // namespace itk::tissueseg::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
