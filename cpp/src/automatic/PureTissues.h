#ifndef tissueseg_PureTissues_h
#define tissueseg_PureTissues_h

#include <memory>
#include <vector>

#include "fitting/Iterate.h"
#include "models/BiasCorrection.h"
#include "tissueseg/Methods.h"

namespace itk::tissueseg {

/** As a share of the step to the nearest tissue. A scan without noise still has tissue that varies. */
constexpr double kLeastSpread = 0.05;

struct LocalMeans {
  /** Of the filter, in mm. */
  double width;
  unsigned int rounds;
  double cellsPerSigma;
};

/**
 * The intensities of the pure tissues, read from voxels that are flat and near a tissue's level.
 * Channel 0 alone decides which voxels those are, so a poor further channel cannot lead it astray.
 * A subclass says how the levels are found.
 */
class PureTissues {
 public:
  virtual ~PureTissues() = default;

  /** Fits the two in turn. The scan's features are left corrected. */
  void FitLevelsAndGain(const AutoTissueSettings& settings, Segmentation& result);

  /** Lets each solid tissue's mean vary slowly in space. */
  void FitLocalMeans(const LocalMeans& local);

  /** A class's mean in a channel, along a row. */
  void MeanAt(float* out, std::size_t k, std::size_t channel, const Row& row, Scratch& scratch) const;

  /** The distance in channel 0 from a class to the nearest other. */
  [[nodiscard]] double Contrast(std::size_t k) const;
  /** The variance of the solid tissues' pure voxels. */
  [[nodiscard]] double Variance(std::size_t channel) const;
  [[nodiscard]] const Mixture& Classes() const { return m_Classes; }

 protected:
  /** `levels` start channel 0. The fields are fitted to rows that lie up to `rowDistance` mm apart. */
  PureTissues(Scan& scan, std::vector<double> levels, std::vector<std::size_t> rankOfLabels, double rowDistance);

  /** Moves the levels, and returns where they were. */
  virtual std::vector<double> SettleLevels() = 0;
  /** How far each voxel may count for a tissue, whatever its intensity. */
  [[nodiscard]] virtual const Field& Trust(std::size_t /*k*/) const { return m_Flatness; }
  /** How far from its level a voxel can lie and still count as pure. */
  [[nodiscard]] virtual double Reach(std::size_t k) const { return Contrast(k) / 2; }
  /** Adds `sign` times what sets a structure's mean apart from its tissue's. */
  virtual void AddStructureOffset(float* /*out*/, float /*sign*/, std::size_t /*k*/, std::size_t /*channel*/,
                                  const Row& /*row*/, Scratch& /*scratch*/) const {}

  [[nodiscard]] double LevelOf(std::size_t k, std::size_t channel) const;

  Scan& m_Scan;
  std::vector<std::size_t> m_Ranks;
  double m_RowDistance;
  /** From 1 in flat regions to 0 on edges, where tissues mix. */
  Field m_Flatness;
  /** The means in channel 0. */
  std::vector<double> m_Levels;

 private:
  /** CSF is too scarce, and too often mixed, to tell about the field. */
  [[nodiscard]] std::size_t FirstSolid() const { return m_Ranks.size() == 3 ? 1 : 0; }
  Step Update(BiasCorrection& bias);
  void Purity(float* out, std::size_t k, const Row& row, Scratch& scratch) const;
  Lines Purities(std::size_t first, const Row& row, Scratch& scratch) const;

  Mixture m_Classes;
  double m_Spread{1};
  std::vector<std::unique_ptr<SmoothField>> m_LocalOffsets;
};

}  // namespace itk::tissueseg

#endif
