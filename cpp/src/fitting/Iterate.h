#ifndef tissueseg_Iterate_h
#define tissueseg_Iterate_h

#include <functional>

#include "tissueseg/Methods.h"

namespace itk::tissueseg {

struct Step {
  double objective;
  /** Compared with the tolerance. */
  double change;
};

/** Whether the iterations are the fit's own, with events and history, or only prepare its start. */
enum class Reporting { Events, Silent };

/** Repeats `step` until its change is within the tolerance, which it then reports as true. */
bool Iterate(Execution& execution, const IterationSettings& settings, const std::function<Step()>& step,
             Reporting reporting = Reporting::Events);

/** A Step whose change is the objective's distance from `previous`, which it updates. */
Step ObjectiveStep(double objective, double& previous);

}  // namespace itk::tissueseg

#endif
