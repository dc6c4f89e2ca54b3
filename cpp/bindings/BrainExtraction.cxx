#include "Images.h"
#include "itkBrainExtractionImageFilter.h"

namespace itk::tissueseg::python {

void RegisterBrainExtraction(py::module_& module) {
  module.def(
      "extract_brain",
      [](const Array<float>& image, const std::array<double, 3>& spacing, const std::array<double, 9>& direction,
         unsigned int threads) {
        const auto filter = BrainExtractionImageFilter<Binding::ImageType>::New();
        filter->SetInput(ViewAsImage(image, {spacing, direction}));
        UpdateInterruptibly(*filter, threads, py::none());
        return ShareAsArray(*filter->GetOutput());
      },
      py::arg("image"), py::arg("spacing"), py::arg("direction"), py::arg("threads"));
}

}  // namespace itk::tissueseg::python
