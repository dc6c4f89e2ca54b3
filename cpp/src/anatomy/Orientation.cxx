#include "anatomy/Orientation.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace itk::tissueseg {

namespace {

/** Every so many cells are enough to judge symmetry. */
constexpr std::size_t kStep = 11;
/** Another way up has to leave the face this much emptier than the stated one. */
constexpr double kClearlyEmptier = 0.7;

/** How much the image differs from its mirror image, about the best plane near its centre of mass. */
double Asymmetry(const DenseVolume& image, std::size_t axis) {
  double mass = 1e-9;
  double moment = 0;
  for (std::size_t cell = 0; cell < image.Count(); cell += kStep) {
    mass += image.values[cell];
    moment += image.values[cell] * static_cast<double>(image.Position(cell)[axis]);
  }
  const auto size = static_cast<std::ptrdiff_t>(image.size[axis]);
  const std::ptrdiff_t twiceCentre = std::lround(2 * moment / mass);
  double least = std::numeric_limits<double>::max();
  for (std::ptrdiff_t mirror = twiceCentre - 3; mirror <= twiceCentre + 3; ++mirror) {
    double difference = 0;
    for (std::size_t cell = 0; cell < image.Count(); cell += kStep) {
      Extent at = image.Position(cell);
      const std::ptrdiff_t opposite = mirror - static_cast<std::ptrdiff_t>(at[axis]);
      at[axis] = static_cast<std::size_t>(opposite);
      difference +=
          std::abs(image.values[cell] - (opposite >= 0 && opposite < size ? image.values[image.Offset(at)] : 0));
    }
    least = std::min(least, difference);
  }
  return least;
}

/** The share of the box's lower front corner that is filled. */
double FillOfFace(const DenseVolume& upright) {
  double filled = 0;
  double count = 1e-9;
  for (std::size_t z = 0; z < upright.size[2] * 3 / 10; ++z) {
    for (std::size_t y = 0; y < upright.size[1] * 4 / 10; ++y) {
      filled = std::accumulate(upright.Line(y, z), upright.Line(y, z) + upright.size[0], filled);
      count += static_cast<double>(upright.size[0]);
    }
  }
  return filled / count;
}

}  // namespace

View Turn::Of(const Extent& size) const {
  const Extent strides{1, size[0], size[0] * size[1]};
  View turned;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    turned.size[axis] = static_cast<std::ptrdiff_t>(size[axes[axis]]);
    turned.stride[axis] = static_cast<std::ptrdiff_t>(strides[axes[axis]]);
    if (reversed[axis]) {
      turned.Reverse(axis);
    }
  }
  return turned;
}

DenseVolume Turn::Of(const DenseVolume& volume) const {
  const View view = Of(volume.size);
  DenseVolume turned({volume.size[axes[0]], volume.size[axes[1]], volume.size[axes[2]]});
  float* out = turned.values.data();
  for (std::ptrdiff_t z = 0; z < view.size[2]; ++z) {
    for (std::ptrdiff_t y = 0; y < view.size[1]; ++y) {
      for (std::ptrdiff_t x = 0; x < view.size[0]; ++x) {
        *out++ = volume.values[static_cast<std::size_t>(view.Line(y, z) + x * view.stride[0])];
      }
    }
  }
  return turned;
}

DenseVolume Turn::Undone(const DenseVolume& turned, const Extent& size) const {
  const View view = Of(size);
  DenseVolume volume(size);
  const float* in = turned.values.data();
  for (std::ptrdiff_t z = 0; z < view.size[2]; ++z) {
    for (std::ptrdiff_t y = 0; y < view.size[1]; ++y) {
      for (std::ptrdiff_t x = 0; x < view.size[0]; ++x) {
        volume.values[static_cast<std::size_t>(view.Line(y, z) + x * view.stride[0])] = *in++;
      }
    }
  }
  return volume;
}

std::vector<Turn> LikelyTurns(const DenseVolume& image, const std::array<double, 3>& lengths) {
  const std::array<double, 3> asymmetries{Asymmetry(image, 0), Asymmetry(image, 1), Asymmetry(image, 2)};
  const auto across =
      static_cast<std::size_t>(std::min_element(asymmetries.begin(), asymmetries.end()) - asymmetries.begin());
  const std::size_t next = (across + 1) % 3;
  const std::size_t last = (across + 2) % 3;
  std::vector<Turn> turns;
  for (const Extent& axes : {Extent{across, next, last}, Extent{across, last, next}}) {
    for (const bool upsideDown : {false, true}) {
      for (const bool backwards : {false, true}) {
        const Turn turn{axes, {false, backwards, upsideDown}};
        if (!turn.IsNone() && lengths[axes[1]] > 0.9 * lengths[axes[2]]) {
          turns.push_back(turn);
        }
      }
    }
  }
  return turns;
}

Turn TurnByOutline(const DenseVolume& outline) {
  std::array<double, 3> lengths{};
  std::transform(outline.size.begin(), outline.size.end(), lengths.begin(),
                 [](std::size_t cells) { return static_cast<double>(cells); });
  Turn best;
  double least = kClearlyEmptier * FillOfFace(outline);
  for (const Turn& turn : LikelyTurns(outline, lengths)) {
    if (const double fill = FillOfFace(turn.Of(outline)); fill < least) {
      best = turn;
      least = fill;
    }
  }
  return best;
}

}  // namespace itk::tissueseg
