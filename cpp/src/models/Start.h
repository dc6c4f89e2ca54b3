#ifndef tissueseg_Start_h
#define tissueseg_Start_h

#include <vector>

#include "intensities/Histogram.h"
#include "models/Mixture.h"

namespace itk::tissueseg {

/** The user's InitialMeans as features, class by class; empty if there are none. */
std::vector<std::vector<double>> InitialFeatures(const Scan& scan, const std::vector<double>& initialMeans);

/** Measures voxels against centres, which may cover only the first channels. */
class Centres {
 public:
  explicit Centres(const std::vector<std::vector<double>>& centres);

  /** Minus the squared distance to each centre, so that the nearest has the best score. */
  Lines Nearness(const Scan& scan, const Row& row, Scratch& scratch) const;

 private:
  std::vector<Gaussian> m_Units;
};

/** The classes of the voxels nearest to each centre. */
Mixture NearestCentreClasses(const Scan& scan, const std::vector<std::vector<double>>& centres);

/** The usual start, in label order: the user's means, or else the k-means optimum of channel 0. */
Mixture StartingMixture(const Scan& scan, const Histogram& histogram, const std::vector<double>& initialMeans,
                        const std::vector<std::size_t>& rankOfLabels);

/** The indicator lines of each voxel's best score, 0 outside the mask. */
Lines Winners(const Domain& domain, Scratch& scratch, const Row& row, ConstLines scores, std::size_t count);

}  // namespace itk::tissueseg

#endif
