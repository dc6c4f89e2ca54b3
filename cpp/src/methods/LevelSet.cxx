#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "core/Finish.h"
#include "core/Iterate.h"
#include "core/Neighbourhood.h"
#include "core/Require.h"
#include "core/Sample.h"
#include "itkMultiphaseLevelSetImageFilter.h"
#include "models/Start.h"

namespace itk::tissueseg {

namespace {

/** Phase p lies inside function i if bit i of p is set. */
constexpr std::size_t kPhases = 4;
/** From dark to bright, each phase differs from the last in one function, so no voxel is walled off from its own. */
constexpr std::array<std::size_t, kPhases> kPhaseOfRank{0, 1, 3, 2};
constexpr double kEightBitSquared = 255.0 * 255.0;
constexpr double kCylindersPerAxis = 8;
constexpr float kSoftening = 1;
/** The start's means are held until the energy changes by less than this share. */
constexpr double kSettled = 0.05;

/** The Heaviside function is the ramp (1 + phi) / 2, and phi is kept within -1 to 1. */
class LevelSetFit {
 public:
  LevelSetFit(Scan& scan, const LevelSetSettings& settings, bool hasBackground)
      : m_Scan(scan),
        m_Simd(scan.simd),
        m_Settings(settings),
        m_HasBackground(hasBackground),
        m_DataWeight(settings.DataWeight * kEightBitSquared),
        m_Flow{{}, kSoftening, static_cast<float>(settings.LengthWeight), static_cast<float>(settings.TimeStep)},
        m_Next(scan.MakeFields(2)),
        m_Diffusivity(scan.MakeFields(2)) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      m_Flow.inverseSpacing[axis] = static_cast<float>(FinestSpacing(*scan.layout) / scan.layout->spacing[axis]);
    }
    const std::size_t used = scan.ClassCount() + (m_HasBackground ? 1 : 0);
    Require(used <= kPhases, "two level sets make four phases, too few for ", scan.ClassCount(), " classes",
            m_HasBackground ? " and the background; give a mask or use at most 3" : "; use at most 4");
    if (scan.problem.guides.empty()) {
      StartFromCylinders(used);
    } else {
      StartFromUser(used);
    }
    // A phase that no class needs costs as much as the worst confusion of two classes.
    for (std::size_t c = 0; c < scan.ChannelCount(); ++c) {
      m_SpareCost += m_DataWeight * std::pow(scan.normalisations[c].high - scan.normalisations[c].low, 2);
    }
  }

  Segmentation Run() {
    Segmentation result;
    double previous = Measure();
    result.converged = Iterate(m_Scan.execution, m_Settings, [&] {
      Evolve();
      const double energy = Measure();
      const double change = std::abs(std::exchange(previous, energy) - energy) / std::max(energy, 1e-9);
      const bool held = std::exchange(m_HoldMeans, m_HoldMeans && change >= kSettled);
      return Step{energy, held ? std::numeric_limits<double>::infinity() : change};
    });
    Report(result);
    return Finish(m_Scan, std::move(result), ClassOrder::ByIntensity);
  }

 private:
  void StartFromCylinders(std::size_t used) {
    std::vector<Numbers> centres = InitialFeatures(m_Scan, m_Settings.InitialMeans);
    if (centres.empty()) {
      for (const double centre : Histogram(m_Scan, m_Scan.channels[0]).KMeans(used)) {
        centres.push_back({centre});
      }
    } else if (m_HasBackground) {
      centres.emplace_back(m_Scan.ChannelCount(), 0.0);
    }
    std::sort(centres.begin(), centres.end());
    m_Phases = NearestCentreClasses(m_Scan, centres);
    m_PhaseOfClass.assign(kPhaseOfRank.begin(), kPhaseOfRank.begin() + static_cast<std::ptrdiff_t>(used));
    m_HoldMeans = true;

    m_Phi = m_Scan.MakeFields(2);
    const double pitchX = static_cast<double>(m_Scan.layout->extent[0]) / kCylindersPerAxis;
    const double pitchY = static_cast<double>(m_Scan.layout->extent[1]) / kCylindersPerAxis;
    const double radius = 0.35 * std::min(pitchX, pitchY);
    const auto toAxis = [](std::size_t voxel, double pitch, double shift) {
      const double position = (static_cast<double>(voxel) + 0.5) / pitch - shift;
      return pitch * (position - std::floor(position) - 0.5);
    };
    m_Scan.Sweep([&](const Row& row, Scratch&) {
      for (std::size_t i = 0; i < 2; ++i) {
        const double shift = 0.25 * static_cast<double>(i);
        const double dy = toAxis(row.position[1], pitchY, shift);
        for (std::size_t x = 0; x < row.length; ++x) {
          const double dx = toAxis(row.position[0] + x, pitchX, shift);
          m_Phi[i].At(row)[x] = static_cast<float>(std::clamp(radius - std::sqrt(dx * dx + dy * dy), -1.0, 1.0));
        }
      }
    });
  }

  /** The largest phases become the classes. */
  void StartFromUser(std::size_t used) {
    Require(m_Scan.problem.guides.size() == 2 && m_Settings.InitialMeans.empty(),
            "the start is incomplete or given twice; give two initial level sets and no initial means");
    for (const Source& image : m_Scan.problem.guides) {
      m_Phi.push_back(m_Scan.Gather(image));
    }
    const Numbers sizes = m_Scan.Sum(kPhases, [this](const Row& row, Scratch& scratch, double* sums) {
      for (Field& phi : m_Phi) {
        Require(!std::isnan(m_Simd.Dot(phi.At(row), phi.At(row), row.length)),
                "an initial level set has NaN values; replace them");
        m_Simd.Clamp(phi.At(row), phi.At(row), -1, 1, row.length);
      }
      const Lines phases = Characteristics(row, scratch);
      for (std::size_t p = 0; p < kPhases; ++p) {
        sums[p] += m_Simd.Dot(phases[p], m_Scan.Inside(row), row.length);
      }
    });
    m_PhaseOfClass = {0, 1, 2, 3};
    std::stable_sort(m_PhaseOfClass.begin(), m_PhaseOfClass.end(),
                     [&sizes](std::size_t a, std::size_t b) { return sizes[a] > sizes[b]; });
    m_PhaseOfClass.resize(used);
    Require(sizes[m_PhaseOfClass.back()] >= 0.5, "the initial level sets make fewer than ", used,
            " phases; give two functions that are positive inside and negative outside different regions");
    m_Phases.classes.assign(used, Gaussian::Spherical(Numbers(m_Scan.ChannelCount(), 0.5), 1));
  }

  /** Equation 10: each phase's share of the row's voxels. */
  Lines Characteristics(const Row& row, Scratch& scratch) const {
    const Lines phases = scratch.SeveralLines(kPhases);
    const Lines first = scratch.SeveralLines(2);
    float* second = scratch.Line();
    m_Simd.Affine(first[0], m_Phi[0].At(row), -0.5F, 0.5F, row.length);
    m_Simd.Affine(first[1], m_Phi[0].At(row), 0.5F, 0.5F, row.length);
    for (std::size_t side = 0; side < 2; ++side) {
      m_Simd.Affine(second, m_Phi[1].At(row), side == 0 ? -0.5F : 0.5F, 0.5F, row.length);
      m_Simd.Multiply(second, second, m_Scan.Inside(row), row.length);
      m_Simd.Multiply(phases[2 * side], first[0], second, row.length);
      m_Simd.Multiply(phases[2 * side + 1], first[1], second, row.length);
    }
    return phases;
  }

  Lines OfClasses(Lines phases, Scratch& scratch) const {
    float** lines = scratch.List(m_PhaseOfClass.size());
    std::transform(m_PhaseOfClass.begin(), m_PhaseOfClass.end(), lines, [&](std::size_t p) { return phases[p]; });
    return lines;
  }

  /** Returns the energy per voxel, then updates the means and the curvature's coefficients. */
  double Measure() {
    const std::size_t extraAt = m_Phases.MomentCount();
    const Numbers totals = m_Scan.Sum(extraAt + 2, [&](const Row& row, Scratch& scratch, double* sums) {
      const Lines shares = OfClasses(Characteristics(row, scratch), scratch);
      m_Phases.Accumulate(m_Simd, sums, shares, scratch.At(m_Scan.channels, row), row.length);
      for (std::size_t i = 0; i < 2; ++i) {
        sums[extraAt] += m_Simd.Diffusivity(m_Diffusivity[i].At(row), StencilOf(m_Phi[i], row),
                                            StencilOf(*m_Scan.inside, row), m_Flow, row.length);
        sums[extraAt + 1] +=
            m_Settings.AreaWeight == 0 ? 0 : m_Simd.Dot(m_Phi[i].At(row), m_Scan.Inside(row), row.length);
      }
    });
    double energy = m_Settings.LengthWeight * totals[extraAt] / 2 +
                    m_Settings.AreaWeight * (m_Scan.voxelCount + totals[extraAt + 1] / 2);
    double spare = m_Scan.voxelCount;
    const std::size_t channels = m_Scan.ChannelCount();
    for (std::size_t k = 0; k < m_PhaseOfClass.size(); ++k) {
      const double* moments = totals.data() + k * m_Phases.MomentsPerClass();
      spare -= moments[0];
      for (std::size_t c = 0; c < channels; ++c) {
        energy += m_DataWeight * moments[1 + channels + c * (c + 3) / 2];
      }
    }
    if (!m_HoldMeans) {
      m_Phases.Update(m_Scan, totals.data());
    }
    return (energy + m_SpareCost * std::max(spare, 0.0)) / m_Scan.voxelCount;
  }

  /** Equation 12. The second function already sees the first one's new value, so the energy cannot rise. */
  void Evolve() {
    std::vector<Gaussian> centres;
    centres.reserve(m_Phases.classes.size());
    for (const Gaussian& phase : m_Phases.classes) {
      centres.push_back(Gaussian::Spherical(phase.Mean(), 1));
    }
    m_Scan.Sweep([&](const Row& row, Scratch& scratch) {
      const Lines costs = scratch.SeveralLines(kPhases);
      for (std::size_t p = 0; p < kPhases; ++p) {
        const std::size_t k = std::find(m_PhaseOfClass.begin(), m_PhaseOfClass.end(), p) - m_PhaseOfClass.begin();
        if (k < centres.size()) {
          centres[k].Distance(m_Simd, costs[p], scratch.At(m_Scan.channels, row), m_DataWeight, 0, row.length);
        } else {
          m_Simd.Fill(costs[p], static_cast<float>(m_SpareCost), row.length);
        }
      }
      // What entering a function gains is linear in the other: base + coupling * other.
      constexpr std::array<float, kPhases> kCoupling{-0.5F, 0.5F, 0.5F, -0.5F};
      constexpr std::array<std::array<float, kPhases>, 2> kBase{
          {{0.5F, -0.5F, 0.5F, -0.5F}, {0.5F, 0.5F, -0.5F, -0.5F}}};
      float* coupling = scratch.Line();
      float* force = scratch.Line();
      m_Simd.Combine(coupling, costs, kCoupling.data(), kPhases, 0, row.length);
      for (std::size_t i = 0; i < 2; ++i) {
        m_Simd.Combine(force, costs, kBase[i].data(), kPhases, static_cast<float>(-m_Settings.AreaWeight), row.length);
        m_Simd.AddProduct(force, coupling, i == 0 ? m_Phi[1].At(row) : m_Next[0].At(row), row.length);
        m_Simd.Evolve(m_Next[i].At(row), StencilOf(m_Phi[i], row), StencilOf(m_Diffusivity[i], row),
                      StencilOf(*m_Scan.inside, row), force, m_Flow, row.length);
      }
    });
    std::swap(m_Phi, m_Next);
  }

  /**
   * Takes the darkest phase out of the classes and the mask. In a stripped image the zeros alone are
   * background, and the rest of that phase is the darkest tissue.
   */
  void RemoveBackground(Fields& shares) {
    std::vector<std::size_t> ascending(shares.size());
    std::iota(ascending.begin(), ascending.end(), 0);
    std::stable_sort(ascending.begin(), ascending.end(), [this](std::size_t a, std::size_t b) {
      return m_Phases.classes[a].Mean()[0] < m_Phases.classes[b].Mean()[0];
    });
    const std::size_t background = ascending[0];
    const auto zero = static_cast<float>(m_Scan.ToFeature(0, 0));
    const auto findZeros = [&](const Row& row, Scratch& scratch) {
      const float* features = m_Scan.channels[0].At(row);
      float* zeros = scratch.Line();
      const float one = 1;
      m_Simd.Match(zeros, &features, &one, 1, zero, row.length);
      return zeros;
    };
    const Numbers sizes = m_Scan.Sum(2, [&](const Row& row, Scratch& scratch, double* sums) {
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
    m_Phases.classes.erase(m_Phases.classes.begin() + offset);
  }

  void Report(Segmentation& result) {
    Fields shares = m_Scan.MakeFields(m_PhaseOfClass.size());
    m_Scan.Sweep([&](const Row& row, Scratch& scratch) {
      const Lines lines = OfClasses(Characteristics(row, scratch), scratch);
      for (std::size_t k = 0; k < shares.size(); ++k) {
        m_Simd.Log(lines[k], lines[k], 1e-12F, row.length);
      }
      m_Simd.Softmax(scratch.At(shares, row), lines, shares.size(), m_Scan.Inside(row), nullptr, row.length);
    });
    if (m_HasBackground) {
      result.extents["level_sets"] = std::make_shared<const Field>(m_Scan.Copy(*m_Scan.inside));
      RemoveBackground(shares);
    }
    m_Phases.Report(m_Scan, result);
    result.model.erase("weights");
    result.maps["probabilities"] = std::move(shares);
    result.maps["level_sets"] = std::move(m_Phi);
  }

  Scan& m_Scan;
  const Kernels& m_Simd;
  const LevelSetSettings& m_Settings;
  bool m_HasBackground;
  double m_DataWeight;
  double m_SpareCost{0};
  CurvatureFlow m_Flow;
  bool m_HoldMeans{false};
  Mixture m_Phases;
  std::vector<std::size_t> m_PhaseOfClass;
  Fields m_Phi;
  Fields m_Next;
  Fields m_Diffusivity;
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
  Scan scan(problem, hasBackground ? Domain::Unmasked::All : Domain::Unmasked::NonZero);
  return LevelSetFit(scan, settings, hasBackground).Run();
}

}  // namespace itk::tissueseg
