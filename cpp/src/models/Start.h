#ifndef tissueseg_Start_h
#define tissueseg_Start_h

#include <vector>

#include "core/Histogram.h"
#include "models/Mixture.h"

namespace itk::tissueseg {

/** The user's InitialMeans as features, class by class; empty if there are none. */
std::vector<Numbers> InitialFeatures(const Scan& scan, const Numbers& initialMeans);

/** The classes of the voxels nearest to each centre. Centres may cover only the first channels. */
Mixture NearestCentreClasses(const Scan& scan, const std::vector<Numbers>& centres);

/** The usual start, in label order: the user's means, or else the k-means optimum of channel 0. */
Mixture StartingMixture(const Scan& scan, const Histogram& histogram, const Numbers& initialMeans,
                        const std::vector<std::size_t>& rankOfLabels);

/** The indicator lines of each voxel's best score, 0 outside the mask. */
Lines Winners(const Domain& domain, Scratch& scratch, const Row& row, ConstLines scores, std::size_t count);

}  // namespace itk::tissueseg

#endif
