#include "Binding.h"
#include "itkFuzzyConnectednessImageFilter.h"
#include "itkMultiphaseLevelSetImageFilter.h"
#include "itkTissueThresholdImageFilter.h"

namespace itk::tissueseg::python {

void RegisterRegionMethods(py::module_& module) {
  BindFilter<MultiphaseLevelSetImageFilter>(module, "MultiphaseLevelSet");
  BindFilter<TissueThresholdImageFilter>(module, "TissueThreshold");
  BindFilter<FuzzyConnectednessImageFilter>(module, "FuzzyConnectedness");
}

}  // namespace itk::tissueseg::python
