#include "Binding.h"
#include "itkAdaptiveFuzzyCMeansImageFilter.h"
#include "itkGathGevaImageFilter.h"
#include "itkGustafsonKesselImageFilter.h"

namespace itk::tissueseg::python {

void RegisterFuzzyClustering(py::module_& module) {
  BindFilter<AdaptiveFuzzyCMeansImageFilter>(module, "AdaptiveFuzzyCMeans");
  BindFilter<GustafsonKesselImageFilter>(module, "GustafsonKessel");
  BindFilter<GathGevaImageFilter>(module, "GathGeva");
}

}  // namespace itk::tissueseg::python
