#ifndef tissueseg_PureTissues_h
#define tissueseg_PureTissues_h

#include <memory>
#include <vector>

#include "automatic/Guide.h"
#include "automatic/SureVoxels.h"
#include "fitting/Iterate.h"
#include "models/BiasCorrection.h"

namespace itk::tissueseg {

/**
 * The intensities of the pure tissues, read from voxels that are flat and near a tissue's level.
 * Channel 0 alone decides which voxels those are, so a poor further channel cannot lead it astray.
 */
class PureTissues {
 public:
  /**
   * `levels` start channel 0, and may be empty. `guide` may be null. With one, a voxel counts for a tissue only
   * where anatomy allows it.
   */
  PureTissues(const Scan& scan, std::vector<double> levels, std::vector<std::size_t> rankOfLabels, const Guide* guide);

  /** How far apart, in mm, the rows may lie that the fields and the spread are fitted to. */
  [[nodiscard]] double RowDistance() const;

  /** Refits the means and then the bias field. */
  Step Update(BiasCorrection& bias);

  /** Gives the deep nuclei, the cerebellum and the brainstem means of their own. It needs a guide. */
  void FitStructureMeans();

  /** Lets each solid tissue's mean vary slowly in space. */
  void FitLocalMeans();

  /**
   * Few voxels are pure in thick slices, which moves the border between grey and white matter. A regression on anatomy
   * does not mind that, but shares the network's errors. So the border goes halfway to it. It needs a guide.
   */
  void CorrectForMixing();

  /** A class's mean in a channel, along a row. */
  void MeanAt(float* out, std::size_t k, std::size_t channel, const Row& row, Scratch& scratch) const;

  /** A new line with each voxel's place on the way from grey matter, at 0, to white matter, at 1, in channel 0. */
  float* Whiteness(const Row& row, Scratch& scratch) const;

  /** The distance in channel 0 from a class to the nearest other. */
  [[nodiscard]] double Contrast(std::size_t k) const;
  /** The variance of the solid tissues' pure voxels. */
  [[nodiscard]] double Variance(std::size_t channel) const;
  /** The standard deviation of the voxels that anatomy is sure are grey or white matter, pure or not. It needs a guide.
   */
  [[nodiscard]] double Spread() const;
  [[nodiscard]] const Mixture& Classes() const { return m_Classes; }

 private:
  /** CSF is too scarce, and too often mixed, to tell about the field. */
  [[nodiscard]] std::size_t FirstSolid() const { return m_Ranks.size() == 3 ? 1 : 0; }
  void ExpectTissues();
  [[nodiscard]] double LevelOf(std::size_t k, std::size_t channel) const;
  void SetStructureOffsets();
  /** These move the levels, and return where they were. */
  std::vector<double> SettleByHistogram();
  std::vector<double> SettleByAnatomy();
  /** How far from its level a voxel can lie and still count as pure. */
  [[nodiscard]] double Reach(std::size_t k) const;
  void AddStructureOffset(float* out, float sign, std::size_t k, std::size_t channel, const Row& row,
                          Scratch& scratch) const;
  void Purity(float* out, std::size_t k, const Row& row, Scratch& scratch) const;
  Lines Purities(std::size_t first, const Row& row, Scratch& scratch) const;

  const Scan& m_Scan;
  std::vector<std::size_t> m_Ranks;
  const Guide* m_Guide;
  Field m_Flatness;
  /** With a guide, in the rows that are read: the flatness, where anatomy expects each tissue at its usual level. */
  Fields m_Expected;
  std::unique_ptr<const SureVoxels> m_Sure;
  double m_LeastReach{0};
  /** By channel and class. */
  std::vector<std::array<double, kNetworkClasses>> m_StructureLevels;
  /** By tissue and channel, on the guide's cells; empty until they are fitted. */
  std::array<std::vector<Cube>, kTissues> m_StructureOffsets;
  /** The means in channel 0; empty until the first update, unless they were given. */
  std::vector<double> m_Levels;
  Mixture m_Classes;
  double m_Spread{1};
  std::vector<std::unique_ptr<SmoothField>> m_LocalOffsets;
};

}  // namespace itk::tissueseg

#endif
