#include "fitting/Iterate.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/Require.h"

namespace itk::tissueseg {

bool Iterate(Execution& execution, const IterationSettings& settings, const std::function<Step()>& step,
             Reporting reporting) {
  RequireRange("the maximum number of iterations", settings.MaximumNumberOfIterations, 1, 1e6);
  RequireRange("the tolerance", settings.Tolerance, 0, 1e6);
  for (unsigned int iteration = 1; iteration <= settings.MaximumNumberOfIterations; ++iteration) {
    const auto [objective, change] = step();
    Require(std::isfinite(objective), "the fit diverged; use fewer classes or settings nearer to the defaults");
    const bool converged = change < settings.Tolerance;
    if (reporting == Reporting::Events) {
      // Changes shrink about geometrically, so their logarithm tells how far the fit has come.
      const bool shrinking = change > 0 && change < 1 && settings.Tolerance > 0;
      const double nearness = shrinking ? std::pow(std::log(change) / std::log(settings.Tolerance), 3) : 0;
      const double spent = static_cast<double>(iteration) / settings.MaximumNumberOfIterations;
      execution.EndIteration(objective, converged ? 1 : std::max(spent, nearness));
    }
    execution.Poll();
    if (converged) {
      return true;
    }
  }
  return false;
}

Step ObjectiveStep(double objective, double& previous) {
  return {objective, std::abs(objective - std::exchange(previous, objective))};
}

}  // namespace itk::tissueseg
