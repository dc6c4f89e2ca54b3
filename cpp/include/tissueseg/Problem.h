#ifndef tissueseg_Problem_h
#define tissueseg_Problem_h

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "itkTissueContrast.h"
#include "tissueseg/Execution.h"
#include "tissueseg/Layout.h"

namespace itk::tissueseg {

/** Copies `count` pixels of an image buffer, `stride` apart, as floats. It hides the pixel type. */
using Source = std::function<void(std::ptrdiff_t start, std::ptrdiff_t stride, std::size_t count, float* out)>;

template <typename TPixel>
Source MakeSource(const TPixel* buffer) {
  return [buffer](std::ptrdiff_t start, std::ptrdiff_t stride, std::size_t count, float* out) {
    WithKnownStride(stride, [first = buffer + start, count, out](auto step) {
      for (std::size_t i = 0; i < count; ++i) {
        out[i] = static_cast<float>(first[static_cast<std::ptrdiff_t>(i) * step]);
      }
    });
  };
}

/** What a filter hands to its method. */
struct Problem {
  Execution& execution;
  Grid grid;
  std::vector<Source> channels;
  /** Null when the user gave none. */
  const std::uint8_t* mask;
  /** Images that steer the method: priors, seeds or initial level sets. */
  std::vector<Source> guides;
  unsigned int classes;
  TissueContrast contrast;
};

/** The settings of every iterative method. */
struct IterationSettings {
  unsigned int MaximumNumberOfIterations;
  /** The fit stops when the method's measure of change falls below this. */
  double Tolerance;
  /** Class by class, one value per channel, in image units. Empty starts from the histogram. */
  std::vector<double> InitialMeans;

  IterationSettings(unsigned int iterations, double tolerance)
      : MaximumNumberOfIterations(iterations), Tolerance(tolerance) {}

  /** Calls visit(name, value) for each setting. Printing and the Python bindings rest on it. */
  template <typename TVisitor>
  void Visit(TVisitor&& visit) {
    visit("MaximumNumberOfIterations", MaximumNumberOfIterations);
    visit("Tolerance", Tolerance);
    visit("InitialMeans", InitialMeans);
  }
};

/** The settings of methods that take tissue priors. */
struct MixtureSettings : IterationSettings {
  using IterationSettings::IterationSettings;

  /** The power that the prior images are raised to; 0 ignores them. */
  double PriorWeight{0.5};

  template <typename TVisitor>
  void Visit(TVisitor&& visit) {
    IterationSettings::Visit(visit);
    visit("PriorWeight", PriorWeight);
  }
};

}  // namespace itk::tissueseg

#endif
