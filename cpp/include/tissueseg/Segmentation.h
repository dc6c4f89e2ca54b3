#ifndef tissueseg_Segmentation_h
#define tissueseg_Segmentation_h

#include <algorithm>
#include <cstddef>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "tissueseg/Layout.h"

namespace itk::tissueseg {

/** A fitted quantity, row-major. */
struct Table {
  std::vector<std::size_t> shape;
  std::vector<double> values;
};

/** A method's result, still packed: an image is made only for the maps that someone asks for. */
struct Segmentation {
  std::shared_ptr<const Layout> layout;
  std::shared_ptr<const Field> inside;
  /** "labels", "probabilities", and what the method adds: "fractions", "bias_field", "corrected"... */
  std::map<std::string, Fields> maps;
  /** For maps that reach beyond `inside`, where they are defined. */
  std::map<std::string, std::shared_ptr<const Field>> extents;
  std::map<std::string, Table> model;
  /** In voxels: the sum of each class's fractions where there are any, else the count of its label. */
  std::vector<double> classSizes;
  std::vector<std::string> warnings;
  bool converged{true};

  /** What an image held before Unpack. Fresh memory from the system is zero already. */
  enum class Buffer { Unknown, Zero };

  template <typename TPixel>
  void Unpack(const std::string& name, std::size_t index, TPixel* image, std::size_t voxelCount,
              Buffer buffer = Buffer::Unknown) const {
    const auto found = maps.find(name);
    if (found == maps.end() || index >= found->second.size()) {
      throw InputError("this fit has no " + name + " map " + std::to_string(index) +
                       "; ask only for the maps that the method and its settings give");
    }
    const float background = name == "bias_field" ? 1 : 0;
    if (buffer != Buffer::Zero || background != 0) {
      std::fill_n(image, voxelCount, static_cast<TPixel>(background));
    }
    layout->Scatter(found->second[index], extents.count(name) > 0 ? *extents.at(name) : *inside, background, image);
  }
};

}  // namespace itk::tissueseg

#endif
