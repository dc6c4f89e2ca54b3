#include "models/Start.h"

#include <algorithm>
#include <iterator>

#include "support/Require.h"

namespace itk::tissueseg {

std::vector<std::vector<double>> InitialFeatures(const Scan& scan, const std::vector<double>& initialMeans) {
  const std::size_t channels = scan.ChannelCount();
  RequireList("the list of initial means", initialMeans, scan.ClassCount() * channels, -1e38, 1e38);
  std::vector<std::vector<double>> features(initialMeans.size() / channels);
  for (std::size_t i = 0; i < initialMeans.size(); ++i) {
    const std::size_t c = i % channels;
    const double feature = scan.ToFeature(initialMeans[i], c);
    Require(feature > -10 && feature < 10, "the initial mean ", initialMeans[i],
            " lies far outside the image's intensities; give means in image units");
    features[i / channels].push_back(feature);
  }
  for (const std::vector<double>& mean : features) {
    Require(std::count(features.begin(), features.end(), mean) == 1,
            "two initial means are equal; give each class its own");
  }
  return features;
}

Lines Winners(const Domain& domain, Scratch& scratch, const Row& row, ConstLines scores, std::size_t count) {
  float* labels = scratch.Line();
  const Lines indicators = scratch.SeveralLines(count);
  domain.simd.ArgMax(labels, scores, count, domain.Inside(row), row.length);
  for (std::size_t k = 0; k < count; ++k) {
    domain.simd.Equal(indicators[k], labels, static_cast<float>(k + 1), row.length);
  }
  return indicators;
}

Centres::Centres(const std::vector<std::vector<double>>& centres) {
  std::transform(centres.begin(), centres.end(), std::back_inserter(m_Units), Gaussian::Unit);
}

Lines Centres::Nearness(const Scan& scan, const Row& row, Scratch& scratch) const {
  const Lines nearness = scratch.SeveralLines(m_Units.size());
  for (std::size_t k = 0; k < m_Units.size(); ++k) {
    m_Units[k].Distance(scan.simd, nearness[k], scratch.At(scan.channels, row), -1, 0, row.length);
  }
  return nearness;
}

Mixture NearestCentreClasses(const Scan& scan, const std::vector<std::vector<double>>& centres) {
  const Centres attractors(centres);
  Mixture mixture;
  for (std::vector<double> centre : centres) {
    centre.resize(scan.ChannelCount(), scan.logarithmic ? -0.5 : 0.5);
    mixture.classes.push_back(Gaussian::Spherical(centre, 0.01));
  }
  const std::vector<double> moments =
      scan.Sum(mixture.MomentCount(), [&](const Row& row, Scratch& scratch, double* sums) {
        const ConstLines x = scratch.At(scan.channels, row);
        const Lines nearness = attractors.Nearness(scan, row, scratch);
        mixture.Accumulate(scan.simd, sums, Winners(scan, scratch, row, nearness, centres.size()), x, row.length);
      });
  mixture.Update(scan, moments.data());
  return mixture;
}

Mixture StartingMixture(const Scan& scan, const Histogram& histogram, const std::vector<double>& initialMeans,
                        const std::vector<std::size_t>& rankOfLabels) {
  histogram.RequireLevels(scan.ClassCount());
  std::vector<std::vector<double>> centres = InitialFeatures(scan, initialMeans);
  if (centres.empty()) {
    const std::vector<double> ascending = histogram.KMeans(rankOfLabels.size());
    for (const std::size_t rank : rankOfLabels) {
      centres.push_back({ascending[rank]});
    }
    return NearestCentreClasses(scan, centres);
  }
  Mixture mixture = NearestCentreClasses(scan, centres);
  for (std::size_t k = 0; k < centres.size(); ++k) {
    mixture.classes[k] = Gaussian(centres[k], mixture.classes[k].Covariance());
    mixture.weights[k] = std::max(mixture.weights[k], 1e-3);
  }
  return mixture;
}

}  // namespace itk::tissueseg
