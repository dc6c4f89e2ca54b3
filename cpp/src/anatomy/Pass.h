#ifndef tissueseg_Pass_h
#define tissueseg_Pass_h

#include <array>
#include <cstdint>
#include <vector>

#include "anatomy/Lattice.h"
#include "anatomy/Network.h"
#include "anatomy/Orientation.h"

namespace itk::tissueseg {

using ClassWeighting = std::array<float, kNetworkClasses>;

/** One run of the network over a lattice. */
class Pass {
 public:
  /** `brightEnd` is in the units of `image`. The result holds only the main parts of what the network took for brain.
   */
  Pass(const Lattice& where, const Cube& image, double brightEnd, const Turn& upright, Execution& execution);

  /** Runs the network on the cube around the nuclei, and on its mirror image, so that it favours neither side. */
  void LookAgainAtNuclei(const Cube& image, double brightEnd, Execution& execution);

  [[nodiscard]] float Chance(std::size_t k, std::size_t cell) const {
    return kChanceStep * static_cast<float>(m_Chances[k][cell]);
  }
  /** out += weight times the probability of class `k` in a line of cells. */
  void AddChances(float* out, float weight, std::size_t k, std::size_t y, std::size_t z) const;
  /** The probability of any of the classes. */
  [[nodiscard]] Cube Sum(const ClassList& classes) const;
  /** The sum over the classes of each one's probability times its weight. */
  [[nodiscard]] Cube Weighted(const ClassWeighting& weights) const;
  [[nodiscard]] Box BrainBox() const { return lattice.BoxOf(brain, 0); }

  Lattice lattice;
  /** How the image was turned for the network. The results are turned back. */
  Turn turn;
  /** 1 in the brain and 0 outside. */
  Cube brain;
  /** Positive to the left of the brain's own midline, and negative to its right. */
  Cube leftness;
  /** In mL. */
  double brainVolume{0};
  /** The share of the cortex or of the cerebral white matter, whichever is smaller. */
  double leastTissue{0};
  /**
   * From 0 to 1: how much of the thalami, basal ganglia, hippocampi, cerebellum and brainstem was found for certain.
   * The network finds cortex in anything folded, but these only in a human brain that is the right way up.
   */
  double landmarks{0};
  /** The cells that may be brain or not, as a share of the brain. */
  double indecision{0};

 private:
  static constexpr float kChanceStep = 1.0F / 65535;
  static std::uint16_t Stored(float chance) {
    // NOLINTNEXTLINE(bugprone-incorrect-roundings): never negative
    return static_cast<std::uint16_t>(chance * (1 / kChanceStep) + 0.5F);
  }

  void KeepMainParts();
  void KeepSidesWhole();
  void Measure();

  /** By NetworkClass and cell. Sixteen bits are exact enough, and halve the memory. */
  std::array<std::vector<std::uint16_t>, kNetworkClasses> m_Chances;
};

/** The value below which lies `share` of the cells of `image` where `region` exceeds `threshold`; 0 without any. */
double QuantileWithin(const Cube& image, const Cube& region, float threshold, double share);

/** The brain in a cube of any size, as 1 and 0. It runs the network on tiles, so its memory is bounded. */
Cube LocateBrain(const Cube& image, double brightEnd, Execution& execution);

}  // namespace itk::tissueseg

#endif
