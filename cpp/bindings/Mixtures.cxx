#include "Binding.h"
#include "itkAutoTissueImageFilter.h"
#include "itkBoxCoxMixtureImageFilter.h"
#include "itkGaussianMixtureImageFilter.h"
#include "itkHMRFICMImageFilter.h"
#include "itkHMRFImageFilter.h"
#include "itkPartialVolumeImageFilter.h"

namespace itk::tissueseg::python {

void RegisterMixtures(py::module_& module) {
  BindFilter<AutoTissueImageFilter>(module, "AutoTissue");
  BindFilter<GaussianMixtureImageFilter>(module, "GaussianMixture");
  BindFilter<HMRFImageFilter>(module, "HMRF");
  BindFilter<HMRFICMImageFilter>(module, "HMRFICM");
  BindFilter<BoxCoxMixtureImageFilter>(module, "BoxCoxMixture");
  BindFilter<PartialVolumeImageFilter>(module, "PartialVolume");
}

}  // namespace itk::tissueseg::python
