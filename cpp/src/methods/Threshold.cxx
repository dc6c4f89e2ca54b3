#include <algorithm>

#include "fitting/Finish.h"
#include "models/Start.h"
#include "support/Require.h"
#include "tissueseg/Methods.h"

namespace itk::tissueseg {

Segmentation Segment(const Problem& problem, const ThresholdSettings& settings) {
  Scan scan(problem);
  scan.RequireOneChannel("thresholding");
  const std::size_t classes = scan.ClassCount();
  std::vector<double> thresholds = settings.Thresholds;
  RequireList("the list of thresholds", thresholds, classes - 1, -1e38, 1e38);
  Require(std::adjacent_find(thresholds.begin(), thresholds.end(), std::greater_equal<>()) == thresholds.end(),
          "the thresholds do not ascend; sort them");
  for (double& threshold : thresholds) {
    threshold = std::clamp(scan.ToFeature(threshold, 0), -1e6, 1e6);
  }
  if (thresholds.empty()) {
    thresholds = Midpoints(Histogram(scan, scan.channels[0]).KMeans(classes));
  }

  // An empty interval keeps this mean, and with it its place in the order.
  Mixture mixture;
  for (std::size_t k = 0; k < classes; ++k) {
    const double edge = thresholds[std::min(k, classes - 2)] + (k + 1 < classes ? 0 : 1e-3);
    mixture.classes.push_back(Gaussian::Spherical({edge}, scan.normalisations[0].varianceFloor));
  }
  Segmentation result;
  result.probabilities = scan.MakeFields(classes);
  const std::vector<double> moments =
      scan.Sum(mixture.MomentCount(), [&](const Row& row, Scratch& scratch, double* sums) {
        const Lines lines = scratch.At(result.probabilities, row);
        const ConstLines x = scratch.At(scan.channels, row);
        float* excess = scratch.Line();
        scan.simd.Copy(lines[0], scan.Inside(row), row.length);
        for (std::size_t k = 1; k < classes; ++k) {
          scan.simd.Affine(excess, x[0], 1, static_cast<float>(-thresholds[k - 1]), row.length);
          scan.simd.Select(lines[k], excess, scan.Inside(row), lines[k], row.length);
          scan.simd.AddScaled(lines[k - 1], lines[k], -1, row.length);
        }
        mixture.Accumulate(scan.simd, sums, lines, x, row.length);
      });
  mixture.Update(scan, moments.data());
  mixture.Report(scan, result);
  for (double& threshold : thresholds) {
    threshold = scan.ToIntensity(threshold, 0);
  }
  result.model.thresholds = {{classes - 1}, thresholds};
  return Finish(scan, std::move(result), ClassOrder::ByIntensity);
}

}  // namespace itk::tissueseg
