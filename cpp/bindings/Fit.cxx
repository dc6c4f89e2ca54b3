#include <exception>
#include <optional>

#include "Images.h"

template class itk::TissueSegmentationImageFilter<itk::TissueSegmentationBinding::ImageType>;

namespace itk::tissueseg::python {

namespace {

struct Fit {
  std::shared_ptr<const Segmentation> result;
  py::array labels;
  std::vector<double> history;
};

Fit Run(const Method& method, const py::dict& settings, const std::vector<Array<float>>& channels,
        const std::optional<Array<std::uint8_t>>& mask, const std::vector<Array<float>>& guides,
        const std::array<double, 3>& spacing, const std::array<double, 9>& direction, unsigned int classes,
        TissueContrast contrast, unsigned int threads, const py::object& observer) {
  const Geometry geometry{spacing, direction};
  const Binding::Filter::Pointer filter = method.make(settings);
  for (unsigned int i = 0; i < channels.size(); ++i) {
    filter->SetInput(i, ViewAsImage(channels[i], geometry));
  }
  for (unsigned int i = 0; i < guides.size(); ++i) {
    Binding::SetGuide(*filter, i, ViewAsImage(guides[i], geometry));
  }
  if (mask) {
    filter->SetMaskImage(ViewAsImage(*mask, geometry));
  }
  filter->SetNumberOfClasses(classes);
  filter->SetContrast(contrast);
  UpdateInterruptibly(*filter, threads, observer);
  return {Binding::Result(*filter), ShareAsArray(*filter->GetOutput()), filter->GetHistory()};
}

py::array Unpack(const Fit& fit, const std::string& name, std::size_t index) {
  py::array_t<float> image = py::module_::import("numpy").attr("zeros")(fit.labels.attr("shape"), "float32");
  float* pixels = image.mutable_data();
  const auto count = static_cast<std::size_t>(image.size());
  {
    const py::gil_scoped_release release;
    fit.result->Unpack(name, index, pixels, count, Segmentation::Buffer::Zero);
  }
  return image;
}

py::dict MapCounts(const Fit& fit) {
  py::dict counts;
  for (const auto& [name, fields] : fit.result->maps) {
    counts[name.c_str()] = fields.size();
  }
  return counts;
}

py::dict Model(const Fit& fit) {
  py::dict model;
  for (const auto& [name, table] : fit.result->model) {
    model[name.c_str()] = py::array_t<double>(table.shape, table.values.data());
  }
  return model;
}

}  // namespace

void UpdateInterruptibly(ProcessObject& filter, unsigned int threads, const py::object& observer) {
  std::exception_ptr interruption;
  unsigned int iteration = 0;
  const auto notify = [&](const char* event) {
    if (filter.GetAbortGenerateData()) {
      return;
    }
    const py::gil_scoped_acquire acquire;
    try {
      if (PyErr_CheckSignals() != 0) {
        throw py::error_already_set();
      }
      filter.SetAbortGenerateData(!observer.is_none() && observer(event, filter.GetProgress(), iteration).cast<bool>());
    } catch (...) {
      interruption = std::current_exception();
      filter.AbortGenerateDataOn();
    }
  };
  filter.AddObserver(ProgressEvent(), [&](const EventObject&) { notify("progress"); });
  filter.AddObserver(IterationEvent(), [&](const EventObject&) {
    ++iteration;
    notify("iteration");
  });
  filter.SetNumberOfWorkUnits(threads);
  try {
    const py::gil_scoped_release release;
    filter.Update();
  } catch (const ProcessAborted&) {
    interruption = interruption ? interruption : std::current_exception();
  }
  if (interruption) {
    std::rethrow_exception(interruption);
  }
}

void RegisterFit(py::module_& module) {
  py::enum_<TissueContrast>(module, "Contrast")
      .value("T1", TissueContrast::T1)
      .value("T2", TissueContrast::T2)
      .value("PD", TissueContrast::PD)
      .value("FLAIR", TissueContrast::FLAIR);

  py::class_<Fit>(module, "Fit")
      .def_readonly("labels", &Fit::labels)
      .def_readonly("history", &Fit::history)
      .def_property_readonly("converged", [](const Fit& fit) { return fit.result->converged; })
      .def_property_readonly("warnings", [](const Fit& fit) { return fit.result->warnings; })
      .def_property_readonly("class_sizes", [](const Fit& fit) { return fit.result->classSizes; })
      .def_property_readonly("model", &Model)
      .def_property_readonly("map_counts", &MapCounts)
      .def("unpack", &Unpack, py::arg("name"), py::arg("index"));

  py::class_<Method>(module, "Method")
      .def("defaults", [](const Method& method) { return method.defaults(); })
      .def("run", &Run, py::arg("settings"), py::arg("channels"), py::arg("mask"), py::arg("guides"),
           py::arg("spacing"), py::arg("direction"), py::arg("classes"), py::arg("contrast"), py::arg("threads"),
           py::arg("observer"));
}

}  // namespace itk::tissueseg::python
