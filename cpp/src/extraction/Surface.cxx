#include <algorithm>
#include <cmath>
#include <limits>

#include "extraction/Mesh.h"
#include "itkMath.h"
#include "support/Require.h"
#include "tissueseg/Anatomy.h"

namespace itk::tissueseg {

namespace {

constexpr unsigned int kSubdivisions = 4;
constexpr unsigned int kIterations = 1000;
constexpr double kSampleSpacing = 3;
/** How far below the top of the head the brain can reach, in mm. The neck below would drag the centre down. */
constexpr double kBrainHeight = 150;
// The radii of curvature, in mm, below which the surface is smoothed fully and above which hardly at all.
constexpr double kTightRadius = 3.33;
constexpr double kLooseRadius = 10;
// How far under a vertex, in mm, to look for a dark gap and for the brain's own brightness.
constexpr int kDarkDepth = 7;
constexpr int kBrightDepth = 10;
/** The brain ends where it falls below this share of its brightness. */
constexpr double kEdgeShare = 0.5;
constexpr unsigned int kBridgingIterations = 15;
/** In mm. */
constexpr double kFluidLayer = 1;

/** The image, and the statistics that the surface starts from. */
class Head {
 public:
  Head(const Grid& grid, const Source& image) : m_Grid(grid), m_Values(grid.VoxelCount()) {
    image(0, 1, m_Values.size(), m_Values.data());
    std::vector<Sample> samples = Samples();
    Require(!samples.empty(), "the image is NaN throughout; give an MR image");
    dark = Quantile(samples, 0.02);
    const double bright = Quantile(samples, 0.98);
    Require(bright > dark, "the image is almost constant; give an MR image of a head");
    tissue = dark + 0.1 * (bright - dark);
    std::replace_if(
        m_Values.begin(), m_Values.end(), [](float value) { return !std::isfinite(value); }, static_cast<float>(dark));

    Keep(samples, [this](const Sample& sample) { return sample.value > tissue; });
    std::vector<Sample> heights = samples;
    for (Sample& sample : heights) {
      sample.value = Height(sample.position);
    }
    const double top = Quantile(heights, 0.998);
    Keep(samples, [&](const Sample& sample) { return Height(sample.position) > top - kBrainHeight; });

    double mass = 0;
    for (const Sample& sample : samples) {
      const double weight = std::min(sample.value, bright) - dark;
      centre += sample.position * weight;
      mass += weight;
    }
    centre /= mass;
    radius = kSampleSpacing * std::cbrt(static_cast<double>(samples.size()) * 3 / (4 * Math::pi));
    Keep(samples, [this](const Sample& sample) { return (sample.position - centre).GetNorm() < radius; });
    Require(radius > 20 && !samples.empty(), "no head was found; check the voxel size, or give a mask");
    typical = Quantile(samples, 0.5);
  }

  /** The nearest voxel; dark beyond the image. */
  [[nodiscard]] double At(const Position& position) const {
    std::size_t offset = 0;
    for (unsigned int axis = 3; axis-- > 0;) {
      const double index = position[axis] / m_Grid.spacing[axis] + 0.5;
      if (!(index >= 0 && index < static_cast<double>(m_Grid.size[axis]))) {
        return dark;
      }
      offset = offset * m_Grid.size[axis] + static_cast<std::size_t>(index);
    }
    return m_Values[offset];
  }

  double dark{0};
  /** The threshold between air and tissue. */
  double tissue{0};
  double typical{0};
  Position centre{0.0};
  double radius{0};

 private:
  struct Sample {
    Position position;
    double value;
  };

  /** A grid of points that is centred in the image, and so the same for any order of its axes. */
  [[nodiscard]] std::vector<Sample> Samples() const {
    std::array<std::size_t, 3> counts{};
    Position first;
    for (unsigned int axis = 0; axis < 3; ++axis) {
      const double length = static_cast<double>(m_Grid.size[axis] - 1) * m_Grid.spacing[axis];
      Require(length >= 30 && length <= 1000, "the image spans ", length,
              " mm along an axis; give a 3D image of a head with its voxel size in mm, or a mask");
      counts[axis] = static_cast<std::size_t>(length / kSampleSpacing) + 1;
      first[axis] = std::fmod(length, kSampleSpacing) / 2;
    }
    std::vector<Sample> samples;
    for (std::size_t i = 0; i < counts[0] * counts[1] * counts[2]; ++i) {
      Position position = first;
      for (std::size_t axis = 0, rest = i; axis < 3; rest /= counts[axis++]) {
        position[axis] += kSampleSpacing * static_cast<double>(rest % counts[axis]);
      }
      if (std::isfinite(At(position))) {
        samples.push_back({position, At(position)});
      }
    }
    return samples;
  }

  [[nodiscard]] double Height(const Position& position) const {
    return position * Position(m_Grid.direction[2].data());
  }

  static double Quantile(std::vector<Sample>& samples, double share) {
    const auto nth = samples.begin() + std::lround(share * static_cast<double>(samples.size() - 1));
    std::nth_element(samples.begin(), nth, samples.end(),
                     [](const Sample& a, const Sample& b) { return a.value < b.value; });
    return nth->value;
  }

  template <typename TPredicate>
  static void Keep(std::vector<Sample>& samples, TPredicate wanted) {
    samples.erase(std::stable_partition(samples.begin(), samples.end(), wanted), samples.end());
  }

  Grid m_Grid;
  std::vector<float> m_Values;
};

/** Positive while the line under the vertex is all brain, negative once it has crossed something dark. */
double Pressure(const Head& head, const Position& vertex, const Position& normal) {
  double darkest = head.typical;
  double brightest = head.tissue;
  for (int depth = 0; depth <= kBrightDepth; ++depth) {
    const double value = head.At(vertex - normal * static_cast<double>(depth));
    darkest = depth <= kDarkDepth ? std::min(darkest, value) : darkest;
    brightest = std::max(brightest, value);
  }
  const double range = std::min(brightest, head.typical) - head.dark;
  return 2 * (std::max(darkest - head.dark, 0.0) - kEdgeShare * range) / range;
}

void Deform(Mesh& mesh, const Head& head, Execution& execution) {
  constexpr std::size_t kTasks = 8;
  const double middle = (1 / kTightRadius + 1 / kLooseRadius) / 2;
  const double steepness = 6 / (1 / kTightRadius - 1 / kLooseRadius);
  std::vector<Position> moved(mesh.vertices.size());
  for (unsigned int iteration = 1; iteration <= kIterations; ++iteration) {
    const std::vector<Position> normals = mesh.Normals();
    double edge = 0;
    for (const auto& triangle : mesh.triangles) {
      edge += (mesh.vertices[triangle[0]] - mesh.vertices[triangle[1]]).GetNorm() /
              static_cast<double>(mesh.triangles.size());
    }
    execution.ForEach(kTasks, [&](std::size_t task) {
      for (std::size_t i = task * moved.size() / kTasks; i < (task + 1) * moved.size() / kTasks; ++i) {
        const Position toNeighbours = mesh.ToNeighbours(i);
        const double outwards = toNeighbours * normals[i];
        const double curvature = 2 * std::abs(outwards) / (edge * edge);
        const double smoothing = (1 + std::tanh(steepness * (curvature - middle))) / 2;
        const double push = smoothing * outwards + 0.05 * edge * Pressure(head, mesh.vertices[i], normals[i]);
        moved[i] = mesh.vertices[i] + (toNeighbours - normals[i] * outwards) * 0.5 + normals[i] * push;
      }
    });
    std::swap(mesh.vertices, moved);
    execution.EndIteration(edge, static_cast<double>(iteration) / kIterations);
  }
}

/** The surface has followed the cortex. The CSF lies in its dents, and in a layer over it. */
void EncloseFluid(Mesh& mesh) {
  for (unsigned int iteration = 0; iteration <= kBridgingIterations; ++iteration) {
    const std::vector<Position> normals = mesh.Normals();
    std::vector<Position> moved = mesh.vertices;
    for (std::size_t i = 0; i < moved.size(); ++i) {
      moved[i] += normals[i] *
                  (iteration < kBridgingIterations ? std::max(mesh.ToNeighbours(i) * normals[i], 0.0) : kFluidLayer);
    }
    mesh.vertices = std::move(moved);
  }
}

}  // namespace

void ExtractBySurface(const Grid& grid, const Source& image, Execution& execution, std::uint8_t* mask) {
  const Head head(grid, image);
  Mesh mesh = Mesh::Sphere(head.centre, head.radius / 2, kSubdivisions);
  Deform(mesh, head, execution);
  EncloseFluid(mesh);
  mesh.Fill(grid, mask);
}

}  // namespace itk::tissueseg
