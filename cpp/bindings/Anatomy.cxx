#include "tissueseg/Anatomy.h"

#include <optional>

#include "Images.h"
#include "Task.h"
#include "anatomy/NetworkRun.h"
#include "tissueseg/ImageGrid.h"

namespace itk::tissueseg::python {

namespace {

using Mask = std::optional<Array<std::uint8_t>>;

const std::uint8_t* PixelsOf(const Mask& mask) { return mask ? mask->data() : nullptr; }

Array<std::uint8_t> MaskLike(const Array<float>& image) {
  return Array<std::uint8_t>(std::vector<py::ssize_t>(image.shape(), image.shape() + image.ndim()));
}

Anatomy FindAnatomy(const Array<float>& image, const Mask& mask, const Geometry& geometry, unsigned int threads,
                    const py::object& observer) {
  const Grid grid = GridOf(*ViewAsImage(image, geometry));
  std::optional<Anatomy> anatomy;
  Task::Run(threads, observer,
            [&](Execution& execution) { anatomy.emplace(grid, MakeSource(image.data()), PixelsOf(mask), execution); });
  return anatomy.value();  // NOLINT(bugprone-unchecked-optional-access): the task throws otherwise
}

py::tuple BrainOf(const Anatomy& anatomy, const Array<float>& image, unsigned int threads) {
  Array<std::uint8_t> brain = MaskLike(image);
  bool stripped = false;
  Task::Run(threads, py::none(), [&, out = brain.mutable_data()](Execution& execution) {
    stripped = anatomy.FillMask(out, MakeSource(image.data()), execution);
  });
  return py::make_tuple(brain, stripped);
}

std::array<double, 3> TissueLevels(const Anatomy& anatomy, const Array<float>& image, const Mask& mask,
                                   unsigned int threads) {
  std::array<double, 3> levels{};
  Task::Run(threads, py::none(), [&](Execution& execution) {
    levels = anatomy.TissueLevels(MakeSource(image.data()), PixelsOf(mask), execution);
  });
  return levels;
}

Array<float> ProbabilityOf(const Anatomy& anatomy, const Array<float>& image, int structure) {
  Array<float> chances(std::vector<py::ssize_t>(image.shape(), image.shape() + image.ndim()));
  anatomy.FillProbability(chances.mutable_data(), static_cast<BrainStructure>(structure));
  return chances;
}

std::vector<Cut> CutsOf(const Anatomy& anatomy, const Array<float>& image, const Mask& mask,
                        const Array<std::uint8_t>& labels, unsigned int threads) {
  std::vector<Cut> cuts;
  Task::Run(threads, py::none(), [&](Execution& execution) {
    cuts = anatomy.FindCuts(MakeSource(image.data()), PixelsOf(mask), labels.data(), execution);
  });
  return cuts;
}

py::tuple LandmarksOf(const Anatomy& anatomy) {
  const std::vector<Landmark> landmarks = anatomy.Landmarks();
  std::vector<std::array<double, 3>> places;
  std::vector<double> millilitres;
  for (const Landmark& landmark : landmarks) {
    places.push_back(landmark.index);
    millilitres.push_back(landmark.millilitres);
  }
  return py::make_tuple(places, millilitres);
}

Array<std::uint8_t> BySurface(const Array<float>& image, const Geometry& geometry, unsigned int threads) {
  const Grid grid = GridOf(*ViewAsImage(image, geometry));
  Array<std::uint8_t> brain = MaskLike(image);
  Task::Run(threads, py::none(), [&, out = brain.mutable_data()](Execution& execution) {
    ExtractBySurface(grid, MakeSource(image.data()), execution, out);
  });
  return brain;
}

py::tuple RunNetworkOn(const Array<float>& image, unsigned int threads) {
  Extent size{};
  for (py::ssize_t axis = 0; axis < 3; ++axis) {
    size[axis] = static_cast<std::size_t>(image.shape(2 - axis));
    if (image.ndim() != 3 || size[axis] == 0 || size[axis] % kSideMultiple != 0) {
      throw InputError("the network takes a 3D array whose sides are multiples of 8");
    }
  }
  DenseVolume volume(size);
  std::copy_n(image.data(), image.size(), volume.values.begin());
  Array<float> probabilities(std::vector<std::size_t>{kNetworkClasses, size[2], size[1], size[0]});
  DenseVolume leftness;
  Task::Run(threads, py::none(), [&, out = probabilities.mutable_data()](Execution& execution) {
    leftness = RunNetwork(volume, BlankEnds::Classified, execution,
                          [&](std::size_t y, std::size_t z, const float* const* lines) {
                            for (std::size_t k = 0; k < kNetworkClasses; ++k) {
                              std::copy_n(lines[k], size[0], out + k * volume.Count() + volume.Offset({0, y, z}));
                            }
                          });
  });
  const std::vector<std::size_t> halved{leftness.size[2], leftness.size[1], leftness.size[0]};
  return py::make_tuple(probabilities.attr("transpose")(1, 2, 3, 0), Array<float>(halved, leftness.values.data()));
}

}  // namespace

void RegisterAnatomy(py::module_& module) {
  const py::handle declined = py::register_local_exception<NoAnatomy>(module, "NoAnatomy");
  py::register_local_exception<NoBrainSeen>(module, "NoBrainSeen", declined);
  py::class_<Cut>(module, "Cut")
      .def_readonly("side", &Cut::side)
      .def_readonly("millilitres", &Cut::millilitres)
      .def_property_readonly("is_fading", [](const Cut& cut) { return cut.cause == Cut::Cause::Fading; });
  module.def("describe_cuts", &DescribeCuts, py::arg("cuts"));
  py::class_<Anatomy>(module, "Anatomy")
      .def(py::init(&FindAnatomy), py::arg("image"), py::arg("mask"), py::arg("geometry"), py::arg("threads"),
           py::arg("observer"))
      .def_property_readonly("turned", &Anatomy::IsTurned)
      .def_property_readonly("unsure", &Anatomy::IsUnsure)
      .def_property_readonly("partial", &Anatomy::IsPartial)
      .def_property_readonly("landmarks", [](const Anatomy& anatomy) { return anatomy.Findings().landmarks; })
      .def_property_readonly("indecision", [](const Anatomy& anatomy) { return anatomy.Findings().indecision; })
      .def("brain", &BrainOf, py::arg("image"), py::arg("threads"))
      .def("probability", &ProbabilityOf, py::arg("image"), py::arg("structure"))
      .def("cuts", &CutsOf, py::arg("image"), py::arg("mask"), py::arg("labels"), py::arg("threads"))
      .def("structure_centres", &LandmarksOf)
      .def("tissue_levels", &TissueLevels, py::arg("image"), py::arg("mask"), py::arg("threads"));
  module.def("extract_by_surface", &BySurface, py::arg("image"), py::arg("geometry"), py::arg("threads"));
  module.def("run_network", &RunNetworkOn, py::arg("image"), py::arg("threads"));
}

}  // namespace itk::tissueseg::python
