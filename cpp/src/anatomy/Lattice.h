#ifndef tissueseg_Lattice_h
#define tissueseg_Lattice_h

#include <array>
#include <cstdint>
#include <vector>

#include "network/DenseVolume.h"
#include "tissueseg/Problem.h"
#include "voxels/View.h"

namespace itk::tissueseg {

/** In mm from the corner of a View. */
struct Box {
  [[nodiscard]] double Length(std::size_t axis) const { return end[axis] - begin[axis]; }
  [[nodiscard]] double Volume() const { return Length(0) * Length(1) * Length(2); }

  std::array<double, 3> begin{};
  std::array<double, 3> end{};
};

/** Cubic cells along a View's own axes. The network copes with a tilt, so nothing is ever rotated. */
struct Lattice {
  /** Covers the box and a margin, as far as they lie in the image, with sides that the network takes. */
  static Lattice Over(const View& view, const Box& box, double margin, double spacing);

  /** Around the cells above `threshold`; empty if there are none. */
  [[nodiscard]] Box BoxOf(const DenseVolume& volume, float threshold) const;
  /** The part of a volume in a box that BoxOf gave. */
  [[nodiscard]] DenseVolume Within(const DenseVolume& volume, const Box& box) const;
  [[nodiscard]] double CellMillilitres() const { return spacing * spacing * spacing / 1000; }

  /** In mm from the View's corner to that of the first cell. */
  std::array<double, 3> origin{};
  double spacing{0};
  Extent size{};
};

/** An image as the strength of its signal, which is 0 in the background, outside the mask and where it is NaN. */
class Signal {
 public:
  /** `mask` may be null. */
  Signal(const Grid& grid, Source image, const std::uint8_t* mask);

  /** `count` voxels, `stride` apart. Those that hold no data are marked by NaN. */
  void Read(std::ptrdiff_t start, std::ptrdiff_t stride, std::size_t count, float* out) const;

  /** The mean of each cell. Between thick slices it interpolates. */
  [[nodiscard]] DenseVolume Resample(const View& view, const Lattice& lattice, Execution& execution) const;

 private:
  Source m_Image;
  const std::uint8_t* m_Mask;
  /** NaN if there is none. */
  float m_Background;
  float m_Zero{0};
  /** It brings any image's values near 1, and keeps a hot voxel from swamping its cell. */
  float m_Scale{1};
};

/** Interpolates volumes on a Lattice at the voxels of the View. */
class Upsampling {
 public:
  Upsampling(const View& view, const Lattice& lattice);

  /** The voxels of a line along x, with `beyond` where the lattice does not reach. `scratch` holds a volume's line. */
  void Line(float* out, const DenseVolume& volume, std::size_t y, std::size_t z, float beyond, float* scratch) const;
  [[nodiscard]] bool Reaches(std::size_t y, std::size_t z) const {
    return m_Axes[1][y].reached && m_Axes[2][z].reached;
  }

  /** The two cells around a voxel. */
  struct Between {
    bool reached;
    std::uint32_t lower;
    std::uint32_t upper;
    float upperShare;
  };
  [[nodiscard]] const Between& At(std::size_t axis, std::size_t voxel) const { return m_Axes[axis][voxel]; }
  [[nodiscard]] std::size_t Nearest(std::size_t axis, std::size_t voxel) const {
    const Between& between = At(axis, voxel);
    return between.upperShare < 0.5F ? between.lower : between.upper;
  }

 private:
  std::array<std::vector<Between>, 3> m_Axes;
};

}  // namespace itk::tissueseg

#endif
