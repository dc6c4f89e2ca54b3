#ifndef tissueseg_LevelSet_h
#define tissueseg_LevelSet_h

#include <array>
#include <cstddef>

namespace itk::tissueseg {

/** Phase p lies inside function i if bit i of p is set. */
constexpr std::size_t kPhases = 4;

/** A channel as the level set's kernels see it. */
struct PhaseChannel {
  const float* features;
  std::array<float, kPhases> means;
  /** PhaseForce is a polynomial of v = feature - centre, as single precision is best near 0. */
  float centre;
  /** The factors of v in its terms. */
  std::array<float, 3> linear;
};

/**
 * What a voxel gains by entering function i is term i, plus term 2 times the other function. Each term is its
 * constant plus, for every channel, quadratic * v^2 + linear * v.
 */
struct PhaseForce {
  std::array<float, 3> constant;
  std::array<float, 3> quadratic;
};

/** The fields and constants of the level set's scheme. Each pointer is to a whole field. */
struct CurvatureFlow {
  std::size_t slotCount;
  const float* inside;
  std::array<float*, 2> diffusivity;
  std::array<float, 3> inverseSpacing;
  float lengthWeight;
  float timeStep;
};

/** For each channel and phase, the sums of the phase's share times 1, d and d^2, with d = feature - mean. */
constexpr std::size_t kPhaseMoments = 3;

}  // namespace itk::tissueseg

#endif
