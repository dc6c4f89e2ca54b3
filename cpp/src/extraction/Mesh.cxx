#include "extraction/Mesh.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

namespace itk::tissueseg {

namespace {

Position Unit(const Position& vector) { return vector / std::max(vector.GetNorm(), 1e-30); }

Mesh Icosahedron() {
  Mesh mesh;
  const double golden = (1 + std::sqrt(5.0)) / 2;
  for (unsigned int i = 0; i < 12; ++i) {
    Position vertex(0.0);
    vertex[i % 3] = i / 3 % 2 == 0 ? 1 : -1;
    vertex[(i + 1) % 3] = i / 6 == 0 ? golden : -golden;
    mesh.vertices.push_back(Unit(vertex));
  }
  const std::vector<Position>& v = mesh.vertices;
  const auto adjacent = [&v](std::size_t a, std::size_t b) { return v[a] * v[b] > 0.4; };
  for (std::size_t a = 0; a < 12; ++a) {
    for (std::size_t b = a + 1; b < 12; ++b) {
      for (std::size_t c = a + 1; c < 12; ++c) {
        if (b != c && adjacent(a, b) && adjacent(b, c) && adjacent(a, c) && CrossProduct(v[b], v[c]) * v[a] > 0) {
          mesh.triangles.push_back({a, b, c});
        }
      }
    }
  }
  return mesh;
}

void Subdivide(Mesh& mesh) {
  std::map<std::pair<std::size_t, std::size_t>, std::size_t> midpoints;
  const auto between = [&](std::size_t a, std::size_t b) {
    const auto [entry, added] = midpoints.try_emplace(std::minmax(a, b), mesh.vertices.size());
    if (added) {
      mesh.vertices.push_back(Unit(mesh.vertices[a] + mesh.vertices[b]));
    }
    return entry->second;
  };
  for (const auto& [a, b, c] : std::exchange(mesh.triangles, {})) {
    const std::size_t ab = between(a, b);
    const std::size_t bc = between(b, c);
    const std::size_t ca = between(c, a);
    mesh.triangles.insert(mesh.triangles.end(), {{a, ab, ca}, {b, bc, ab}, {c, ca, bc}, {ab, bc, ca}});
  }
}

/** The voxels whose centres lie from `low` to `high` mm, as a half-open range. */
std::array<std::size_t, 2> Covered(const Grid& grid, std::size_t axis, double low, double high) {
  const auto index = [&](double millimetres) {
    return static_cast<std::size_t>(
        std::clamp(std::ceil(millimetres / grid.spacing[axis]), 0.0, static_cast<double>(grid.size[axis])));
  };
  return {index(low), index(high)};
}

}  // namespace

Mesh Mesh::Sphere(const Position& centre, double radius, unsigned int subdivisions) {
  Mesh mesh = Icosahedron();
  for (unsigned int i = 0; i < subdivisions; ++i) {
    Subdivide(mesh);
  }
  for (Position& vertex : mesh.vertices) {
    vertex = centre + vertex * radius;
  }
  mesh.neighbours.resize(mesh.vertices.size());
  for (const auto& triangle : mesh.triangles) {
    for (std::size_t corner = 0; corner < 3; ++corner) {
      mesh.neighbours[triangle[corner]].push_back(triangle[(corner + 1) % 3]);
    }
  }
  return mesh;
}

std::vector<Position> Mesh::Normals() const {
  std::vector<Position> normals(vertices.size(), Position(0.0));
  for (const auto& triangle : triangles) {
    const Position& a = vertices[triangle[0]];
    const Position normal = CrossProduct(vertices[triangle[1]] - a, vertices[triangle[2]] - a);
    for (const std::size_t corner : triangle) {
      normals[corner] += normal;
    }
  }
  std::transform(normals.begin(), normals.end(), normals.begin(), Unit);
  return normals;
}

Position Mesh::ToNeighbours(std::size_t vertex) const {
  Position sum(0.0);
  for (const std::size_t neighbour : neighbours[vertex]) {
    sum += vertices[neighbour];
  }
  return sum / static_cast<double>(neighbours[vertex].size()) - vertices[vertex];
}

void Mesh::Fill(const Grid& grid, std::uint8_t* mask) const {
  // Each image line enters the surface through triangles that face it and leaves through the others.
  std::vector<std::vector<std::pair<double, int>>> crossings(grid.size[1] * grid.size[2]);
  for (const auto& triangle : triangles) {
    const Position& a = vertices[triangle[0]];
    const Position& b = vertices[triangle[1]];
    const Position& c = vertices[triangle[2]];
    const auto ys = Covered(grid, 1, std::min({a[1], b[1], c[1]}), std::max({a[1], b[1], c[1]}));
    const auto zs = Covered(grid, 2, std::min({a[2], b[2], c[2]}), std::max({a[2], b[2], c[2]}));
    for (std::size_t z = zs[0]; z < zs[1]; ++z) {
      for (std::size_t y = ys[0]; y < ys[1]; ++y) {
        // The nudge keeps a line off the edges, where both triangles would count it.
        const double py = static_cast<double>(y) * grid.spacing[1] + 1.3e-7;
        const double pz = static_cast<double>(z) * grid.spacing[2] + 2.9e-7;
        const auto area = [&](const Position& p, const Position& q) {
          return (p[1] - py) * (q[2] - pz) - (p[2] - pz) * (q[1] - py);
        };
        const std::array<double, 3> weights{area(b, c), area(c, a), area(a, b)};
        const auto [least, most] = std::minmax({weights[0], weights[1], weights[2]});
        if (least > 0 || most < 0) {
          const double x =
              (weights[0] * a[0] + weights[1] * b[0] + weights[2] * c[0]) / (weights[0] + weights[1] + weights[2]);
          crossings[z * grid.size[1] + y].emplace_back(x, least > 0 ? -1 : 1);
        }
      }
    }
  }
  std::fill_n(mask, grid.VoxelCount(), 0);
  for (std::size_t line = 0; line < crossings.size(); ++line) {
    auto& along = crossings[line];
    std::sort(along.begin(), along.end());
    int winding = 0;
    for (std::size_t i = 0; i + 1 < along.size(); ++i) {
      winding += along[i].second;
      const auto xs = Covered(grid, 0, along[i].first, along[i + 1].first);
      std::fill(mask + line * grid.size[0] + xs[0], mask + line * grid.size[0] + xs[1], winding > 0 ? 1 : 0);
    }
  }
}

}  // namespace itk::tissueseg
