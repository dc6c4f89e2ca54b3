#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "fitting/Finish.h"
#include "fitting/Iterate.h"
#include "models/Phases.h"
#include "models/Start.h"
#include "support/Require.h"
#include "tissueseg/Methods.h"
#include "voxels/Sample.h"

namespace itk::tissueseg {

namespace {

/** From dark to bright, each phase differs from the last in one function, so no voxel is walled off from its own. */
constexpr std::array<std::size_t, kPhases> kPhaseOfRank{0, 1, 3, 2};
constexpr double kEightBitSquared = 255.0 * 255.0;
constexpr double kCylindersPerAxis = 8;
/** The start's means are held until the energy changes by less than this share. */
constexpr double kSettled = 0.05;
/** Phases whose means span less than this share of the tissues' range would be dealt to the tissues by chance. */
constexpr double kLeastStartContrast = 0.25;

/** Two grids of cylinders along z, one shifted against the other. */
Fields Cylinders(const Scan& scan) {
  const std::size_t width = scan.layout->extent[0];
  const std::size_t height = scan.layout->extent[1];
  const double pitchX = static_cast<double>(width) / kCylindersPerAxis;
  const double pitchY = static_cast<double>(height) / kCylindersPerAxis;
  const double radius = 0.35 * std::min(pitchX, pitchY);
  Fields phi = scan.MakeFields(2);
  std::vector<float> section(width * height);
  for (std::size_t i = 0; i < 2; ++i) {
    const auto toAxis = [shift = 0.25 * static_cast<double>(i)](std::size_t voxel, double pitch) {
      const double position = (static_cast<double>(voxel) + 0.5) / pitch - shift;
      return pitch * (position - std::floor(position) - 0.5);
    };
    for (std::size_t y = 0; y < height; ++y) {
      const double dy = toAxis(y, pitchY);
      for (std::size_t x = 0; x < width; ++x) {
        const double dx = toAxis(x, pitchX);
        section[y * width + x] = static_cast<float>(std::clamp(radius - std::sqrt(dx * dx + dy * dy), -1.0, 1.0));
      }
    }
    scan.Sweep([&](const Row& row, Scratch&) {
      std::copy_n(&section[row.position[1] * width + row.position[0]], row.length, phi[i].At(row));
    });
  }
  return phi;
}

class LevelSetFit {
 public:
  LevelSetFit(Scan& scan, const LevelSetSettings& settings, Domain::Unmasked unmasked)
      : m_Scan(scan), m_Simd(scan.simd), m_Settings(settings), m_HasBackground(unmasked == Domain::Unmasked::All) {
    const std::size_t used = scan.ClassCount() + (m_HasBackground ? 1 : 0);
    Require(used <= kPhases, "two level sets make four phases, too few for ", scan.ClassCount(), " classes",
            m_HasBackground ? " and the background; give a mask or use at most 3" : "; use at most 4");
    if (scan.problem.initialLevelSets.empty()) {
      m_Phi = Cylinders(scan);
      StartMeansFromHistogram(used);
    } else {
      StartFromUser(used);
    }
  }

  Segmentation Run() {
    Segmentation result;
    result.converged = Evolve();
    Report(result);
    return Finish(m_Scan, std::move(result), ClassOrder::ByIntensity);
  }

 private:
  bool Evolve() {
    PhaseMeans means;
    for (std::size_t k = 0; k < m_PhaseOfClass.size(); ++k) {
      means[m_PhaseOfClass[k]] = m_Classes.classes[k].Mean();
    }
    const PhaseWeights weights{m_Settings.LengthWeight, m_Settings.AreaWeight, m_Settings.DataWeight * kEightBitSquared,
                               m_Settings.TimeStep};
    Phases phases(m_Scan, weights, std::move(m_Phi), std::move(means));
    const auto measure = [&] {
      const double energy = phases.Energy();
      if (!m_HoldMeans) {
        phases.UpdateMeans();
        m_MeansMoved = true;
      }
      return energy;
    };
    double previous = measure();
    const bool converged = Iterate(m_Scan.execution, m_Settings, [&] {
      phases.Evolve();
      const double energy = measure();
      const double change = std::abs(previous - energy) / std::max(energy, 1e-9);
      previous = energy;
      if (m_HoldMeans) {
        m_HoldMeans = change >= kSettled;
        return Step{energy, std::numeric_limits<double>::infinity()};
      }
      return Step{energy, change};
    });
    for (std::size_t k = 0; k < m_PhaseOfClass.size(); ++k) {
      m_Classes.classes[k] = Gaussian(phases.Means()[m_PhaseOfClass[k]], m_Classes.classes[k].Covariance());
    }
    m_Phi = std::move(phases).TakeFunctions();
    return converged;
  }

  void StartMeansFromHistogram(std::size_t used) {
    std::vector<std::vector<double>> centres = InitialFeatures(m_Scan, m_Settings.InitialMeans);
    if (centres.empty()) {
      for (const double centre : Histogram(m_Scan, m_Scan.channels[0]).KMeans(used)) {
        centres.push_back({centre});
      }
    } else if (m_HasBackground) {
      centres.emplace_back(m_Scan.ChannelCount(), 0.0);
    }
    std::sort(centres.begin(), centres.end());
    m_Classes = NearestCentreClasses(m_Scan, centres);
    m_PhaseOfClass.assign(kPhaseOfRank.begin(), kPhaseOfRank.begin() + static_cast<std::ptrdiff_t>(used));
    m_HoldMeans = true;
  }

  /** The largest phases become the classes, unless they tell nothing about the tissues, as cylinders do not. */
  void StartFromUser(std::size_t used) {
    Require(m_Scan.problem.initialLevelSets.size() == 2 && m_Settings.InitialMeans.empty(),
            "the start is incomplete or given twice; give two initial level sets and no initial means");
    for (const Source& image : m_Scan.problem.initialLevelSets) {
      m_Phi.push_back(m_Scan.Gather(image));
    }
    // Each phase's size, then each one's sum of features.
    const std::vector<double> sums = m_Scan.Sum(2 * kPhases, [this](const Row& row, Scratch& scratch, double* out) {
      for (Field& phi : m_Phi) {
        Require(!std::isnan(m_Simd.Dot(phi.At(row), phi.At(row), row.length)),
                "an initial level set has NaN values; replace them");
        m_Simd.Clamp(phi.At(row), phi.At(row), -1, 1, row.length);
      }
      const Lines phases = PhaseShares(m_Scan, m_Phi, row, scratch);
      for (std::size_t p = 0; p < kPhases; ++p) {
        out[p] += m_Simd.Dot(phases[p], m_Scan.Inside(row), row.length);
        out[kPhases + p] += m_Simd.Dot(phases[p], m_Scan.channels[0].At(row), row.length);
      }
    });
    m_PhaseOfClass = {0, 1, 2, 3};
    std::stable_sort(m_PhaseOfClass.begin(), m_PhaseOfClass.end(),
                     [&sums](std::size_t a, std::size_t b) { return sums[a] > sums[b]; });
    m_PhaseOfClass.resize(used);
    Require(sums[m_PhaseOfClass.back()] >= 0.5, "the initial level sets make fewer than ", used,
            " phases; give two functions that are positive inside and negative outside different regions");
    m_Classes.classes.assign(used, Gaussian::Spherical(std::vector<double>(m_Scan.ChannelCount(), 0.5), 1));

    std::vector<double> means;
    means.reserve(used);
    for (const std::size_t p : m_PhaseOfClass) {
      means.push_back(sums[kPhases + p] / sums[p]);
    }
    const auto [darkest, brightest] = std::minmax_element(means.begin(), means.end());
    const std::vector<double> levels = Histogram(m_Scan, m_Scan.channels[0]).KMeans(used);
    if (*brightest - *darkest < kLeastStartContrast * (levels.back() - levels.front())) {
      StartMeansFromHistogram(used);
    }
  }

  Lines OfClasses(Lines phases, Scratch& scratch) const {
    float** lines = scratch.List(m_PhaseOfClass.size());
    std::transform(m_PhaseOfClass.begin(), m_PhaseOfClass.end(), lines, [&](std::size_t p) { return phases[p]; });
    return lines;
  }

  /**
   * Takes the darkest phase out of the classes and the mask. In a stripped image the zeros alone are
   * background, and the rest of that phase is the darkest tissue.
   */
  void RemoveBackground(Fields& shares) {
    std::vector<std::size_t> ascending(shares.size());
    std::iota(ascending.begin(), ascending.end(), 0);
    std::stable_sort(ascending.begin(), ascending.end(), [this](std::size_t a, std::size_t b) {
      return m_Classes.classes[a].Mean()[0] < m_Classes.classes[b].Mean()[0];
    });
    const std::size_t background = ascending[0];
    const auto zero = static_cast<float>(m_Scan.ToFeature(0, 0));
    const auto findZeros = [&](const Row& row, Scratch& scratch) {
      const float* features = m_Scan.channels[0].At(row);
      float* zeros = scratch.Line();
      m_Simd.Equal(zeros, features, zero, row.length);
      return zeros;
    };
    const std::vector<double> sizes = m_Scan.Sum(2, [&](const Row& row, Scratch& scratch, double* sums) {
      sums[0] += m_Simd.Dot(shares[background].At(row), m_Scan.Inside(row), row.length);
      sums[1] += m_Simd.Dot(shares[background].At(row), findZeros(row, scratch), row.length);
    });
    const bool stripped = sizes[1] > sizes[0] / 2;
    if (!stripped) {
      m_Scan.warnings.push_back(Sentence("the darkest ", std::lround(100 * sizes[0] / m_Scan.voxelCount),
                                         "% of the image was taken as background; give a mask if it has none"));
    }
    m_Scan.Sweep([&](const Row& row, Scratch& scratch) {
      const Lines lines = scratch.At(shares, row);
      float* outside =
          stripped ? findZeros(row, scratch) : Winners(m_Scan, scratch, row, lines, shares.size())[background];
      m_Simd.AddScaled(lines[ascending[1]], lines[background], 1, row.length);
      m_Simd.Affine(outside, outside, -1, 1, row.length);
      m_Simd.Multiply(m_Scan.inside->At(row), m_Scan.Inside(row), outside, row.length);
    });
    const auto offset = static_cast<std::ptrdiff_t>(background);
    shares.erase(shares.begin() + offset);
    m_Classes.classes.erase(m_Classes.classes.begin() + offset);
  }

  void Report(Segmentation& result) {
    Fields shares = m_Scan.MakeFields(m_PhaseOfClass.size());
    const std::vector<double> moments = m_Scan.Sum(m_Classes.MomentCount(), [&](const Row& row, Scratch& scratch,
                                                                                double* sums) {
      const Lines lines = OfClasses(PhaseShares(m_Scan, m_Phi, row, scratch), scratch);
      m_Classes.Accumulate(m_Simd, sums, lines, scratch.At(m_Scan.channels, row), row.length);
      // What lies in a spare phase is dealt to the classes in proportion.
      constexpr float kTrace = 1e-12F;
      constexpr std::array<float, kPhases> kOnes{1, 1, 1, 1};
      float* scale = scratch.Line();
      m_Simd.Combine(scale, lines, kOnes.data(), shares.size(), kTrace * static_cast<float>(shares.size()), row.length);
      m_Simd.Divide(scale, m_Scan.Inside(row), scale, row.length);
      for (std::size_t k = 0; k < shares.size(); ++k) {
        m_Simd.Affine(lines[k], lines[k], 1, kTrace, row.length);
        m_Simd.Multiply(shares[k].At(row), lines[k], scale, row.length);
      }
    });
    if (m_MeansMoved) {
      m_Classes.Update(m_Scan, moments.data());
    }
    if (m_HasBackground) {
      result.levelSetExtent = std::make_shared<const Field>(m_Scan.Copy(*m_Scan.inside));
      RemoveBackground(shares);
    }
    m_Classes.Report(m_Scan, result);
    result.model.weights = {};
    result.probabilities = std::move(shares);
    result.levelSets = std::move(m_Phi);
  }

  Scan& m_Scan;
  const Kernels& m_Simd;
  const LevelSetSettings& m_Settings;
  bool m_HasBackground;
  bool m_HoldMeans{false};
  bool m_MeansMoved{false};
  Mixture m_Classes;
  std::vector<std::size_t> m_PhaseOfClass;
  Fields m_Phi;
};

/** It is not where it is NaN, or 0 around a z-scored brain. The voxels with signal are then the mask. */
bool BackgroundIsDarkest(const Problem& problem) {
  const std::size_t step = SampleStep(static_cast<double>(problem.grid.VoxelCount()));
  std::vector<float> sample(problem.grid.VoxelCount() / step);
  problem.channels[0](0, static_cast<std::ptrdiff_t>(step), sample.size(), sample.data());
  const auto many = [&sample](auto isCounted) {
    return 100 * static_cast<std::size_t>(std::count_if(sample.begin(), sample.end(), isCounted)) > sample.size();
  };
  return !many([](float value) { return std::isnan(value); }) &&
         !(many([](float value) { return value == 0; }) && many([](float value) { return value < 0; }));
}

}  // namespace

Segmentation Segment(const Problem& problem, const LevelSetSettings& settings) {
  RequireRange("the length weight", settings.LengthWeight, 0, 1e6);
  RequireRange("the area weight", settings.AreaWeight, 0, 1e6);
  RequireRange("the data weight", settings.DataWeight, 1e-9, 1e3);
  RequireRange("the time step", settings.TimeStep, 1e-6, 1e9);
  const bool hasBackground = problem.mask == nullptr && BackgroundIsDarkest(problem);
  const Domain::Unmasked unmasked = hasBackground ? Domain::Unmasked::All : Domain::Unmasked::NonZero;
  Scan scan(problem, unmasked);
  return LevelSetFit(scan, settings, unmasked).Run();
}

}  // namespace itk::tissueseg
