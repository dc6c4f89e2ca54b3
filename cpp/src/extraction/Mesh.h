#ifndef tissueseg_Mesh_h
#define tissueseg_Mesh_h

#include <array>
#include <cstdint>
#include <vector>

#include "itkVector.h"
#include "tissueseg/Layout.h"

namespace itk::tissueseg {

/** In mm along the image's own axes, from the first voxel's centre. */
using Position = Vector<double, 3>;

/** A closed surface of triangles that run anticlockwise, seen from outside. */
struct Mesh {
  /** An icosahedron whose faces are split in four, `subdivisions` times. */
  static Mesh Sphere(const Position& centre, double radius, unsigned int subdivisions);

  [[nodiscard]] std::vector<Position> Normals() const;
  /** From a vertex to the mean of its neighbours. */
  [[nodiscard]] Position ToNeighbours(std::size_t vertex) const;

  /** Sets the voxels inside the surface to 1 and the others to 0. */
  void Fill(const Grid& grid, std::uint8_t* mask) const;

  std::vector<Position> vertices;
  std::vector<std::array<std::size_t, 3>> triangles;
  std::vector<std::vector<std::size_t>> neighbours;
};

}  // namespace itk::tissueseg

#endif
