#ifndef tissueseg_NetworkRun_h
#define tissueseg_NetworkRun_h

#include "anatomy/ClassProbabilities.h"
#include "anatomy/Lattice.h"

namespace itk::tissueseg {

/** Outer CSF and the inner bone look alike, and the network hedges between them. A doubtful voxel is bone. */
constexpr float kMostOutside = 0.45F;

/** One run of the network over a lattice. */
class NetworkRun {
 public:
  /** `brightEnd` is in the units of `image`. Only the main parts of what the network took for brain are kept. */
  NetworkRun(const Lattice& where, const DenseVolume& image, double brightEnd, const Turn& upright, Workers& workers);

  [[nodiscard]] float Chance(std::size_t k, std::size_t cell) const { return chances.At(k, cell); }
  /** The evidence that a cell lies beyond the mask. Below kMostOutside, it has no holes or islands. */
  [[nodiscard]] DenseVolume Outsideness(Workers& workers) const;
  [[nodiscard]] Box BrainBox() const { return lattice.BoxOf(brain, 0); }

  Lattice lattice;
  /** How the image was turned for the network. The results are turned back. */
  Turn turn;
  /** 1 in the brain and 0 outside. */
  DenseVolume brain;
  /** Positive to the left of the brain's own midline, and negative to its right. */
  DenseVolume leftness;
  ClassProbabilities chances;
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
  void KeepMainParts(Workers& workers);
  void KeepSidesWhole(Workers& workers);
  void Measure(Workers& workers);
};

/** The value below which lies `share` of the cells of `image` where `region` exceeds `threshold`; 0 without any. */
double QuantileWithin(const DenseVolume& image, const DenseVolume& region, float threshold, double share);

}  // namespace itk::tissueseg

#endif
