#include <algorithm>
#include <array>
#include <cmath>

#include "fitting/Finish.h"
#include "fitting/Iterate.h"
#include "models/Priors.h"
#include "models/Start.h"
#include "support/Require.h"
#include "tissueseg/Methods.h"
#include "voxels/Neighbourhood.h"

namespace itk::tissueseg {

namespace {

/** The two tissues of a class; the same one twice for a pure class. */
using Tissues = std::array<std::size_t, 2>;

constexpr std::size_t kTableSize = 2048;

std::vector<Tissues> ListClasses(std::size_t tissues, const PartialVolumeSettings& settings) {
  std::vector<Tissues> classes;
  classes.reserve(tissues);
  for (std::size_t k = 0; k < tissues; ++k) {
    classes.push_back({k, k});
  }
  const std::vector<unsigned int>& labels = settings.MixedPairs;
  Require(labels.size() % 2 == 0, "the list of mixed pairs has ", labels.size(), " labels; give two for each pair");
  if (labels.empty()) {
    for (std::size_t k = 1; k < tissues; ++k) {
      classes.push_back({k - 1, k});
    }
  }
  for (std::size_t i = 0; i < labels.size(); i += 2) {
    const auto [first, second] = std::minmax(labels[i], labels[i + 1]);
    const Tissues pair{first - 1U, second - 1U};
    Require(first >= 1 && second <= tissues && std::count(classes.begin(), classes.end(), pair) == 0, "the mixed pair ",
            first, ",", second, " is not valid; name each pair once, by two different labels from 1 to ", tissues);
    classes.push_back(pair);
  }
  classes.resize(settings.UseMixedClasses ? classes.size() : tissues);
  return classes;
}

double Interaction(const Tissues& own, const Tissues& other, const PartialVolumeSettings& settings) {
  if (own == other) {
    return settings.Interactions[0];
  }
  const bool shareTissue = std::find_first_of(own.begin(), own.end(), other.begin(), other.end()) != own.end();
  return settings.Interactions[shareTissue ? 1 : 2];
}

/** The likelihood of a mixed class: equation 4 averaged over the fraction by the midpoint rule. */
class MixedDensity {
 public:
  MixedDensity(const Gaussian& first, const Gaussian& second, std::size_t points) {
    for (std::size_t i = 0; i < points; ++i) {
      const double t = (static_cast<double>(i) + 0.5) / static_cast<double>(points);
      m_Nodes.emplace_back(Blend(first.Mean(), t, second.Mean(), 1 - t),
                           Blend(first.Covariance(), t * t, second.Covariance(), (1 - t) * (1 - t)));
    }
    m_LogWeights.assign(points, -std::log(static_cast<float>(points)));
  }

  /** With one channel the integral depends on the intensity alone. */
  void Tabulate(const Kernels& simd, float low, float high) {
    std::vector<std::vector<float>> terms(m_Nodes.size(), std::vector<float>(kTableSize));
    std::vector<float*> lines;
    lines.reserve(terms.size());
    for (std::vector<float>& term : terms) {
      lines.push_back(term.data());
    }
    m_Slope = (kTableSize - 1) / (high - low);
    m_Constant = -low * m_Slope;
    m_Table.resize(kTableSize);
    for (std::size_t i = 0; i < kTableSize; ++i) {
      m_Table[i] = low + static_cast<float>(i) / m_Slope;
    }
    const float* intensities = m_Table.data();
    Integrate(simd, m_Table.data(), &intensities, lines.data(), kTableSize);
  }

  void LogDensity(const Kernels& simd, float* out, ConstLines x, Lines terms, std::size_t n) const {
    if (m_Table.empty()) {
      Integrate(simd, out, x, terms, n);
    } else {
      simd.Lookup(out, x[0], m_Table.data(), kTableSize, m_Slope, m_Constant, n);
    }
  }

 private:
  static std::vector<double> Blend(std::vector<double> a, double weightOfA, const std::vector<double>& b,
                                   double weightOfB) {
    for (std::size_t i = 0; i < a.size(); ++i) {
      a[i] = weightOfA * a[i] + weightOfB * b[i];
    }
    return a;
  }

  void Integrate(const Kernels& simd, float* out, ConstLines x, Lines terms, std::size_t n) const {
    for (std::size_t i = 0; i < m_Nodes.size(); ++i) {
      m_Nodes[i].LogDensity(simd, terms[i], x, 0, n);
    }
    simd.LogSumExp(out, terms, m_LogWeights.data(), m_Nodes.size(), n);
  }

  std::vector<Gaussian> m_Nodes;
  std::vector<float> m_LogWeights;
  std::vector<float> m_Table;
  float m_Slope{0};
  float m_Constant{0};
};

class PartialVolumeFit {
 public:
  PartialVolumeFit(Scan& scan, const PartialVolumeSettings& settings)
      : m_Scan(scan),
        m_Settings(settings),
        m_Priors(scan, settings.PriorWeight),
        m_Histogram(scan, scan.channels[0]),
        m_Neighbourhood(scan, Neighbourhood::Order::Edges),
        m_Classes(ListClasses(scan.ClassCount(), settings)),
        m_Mixture(settings.EvenStart
                      ? EvenStart()
                      : StartingMixture(scan, m_Histogram, settings.InitialMeans, m_Priors.RankOfLabels())),
        m_Posteriors(scan.MakeFields(m_Classes.size())),
        m_Labels(scan.layout->MakeField()) {
    for (const Tissues& own : m_Classes) {
      std::vector<float>& rewards = m_Rewards.emplace_back();
      for (const Tissues& other : m_Classes) {
        rewards.push_back(static_cast<float>(-settings.Beta * Interaction(own, other, settings)));
      }
    }
  }

  Segmentation Run() {
    Segmentation result;
    std::vector<double> shares(m_Scan.ClassCount());
    result.converged = Iterate(m_Scan.execution, m_Settings, [&] {
      const std::vector<double> sums = Expect();
      m_Mixture.Update(m_Scan, sums.data());
      Step step{sums.back() / m_Scan.voxelCount, 0};
      for (std::size_t k = 0; k < shares.size(); ++k) {
        const double share = sums[k * m_Mixture.MomentsPerClass()] / m_Scan.voxelCount;
        step.change = std::max(step.change, std::abs(share - std::exchange(shares[k], share)));
      }
      return step;
    });
    Expect();
    SplitMixedClasses(result);
    m_Mixture.Report(m_Scan, result);
    result.model.mixedPairs = MixedPairs();
    return Finish(m_Scan, std::move(result), ClassOrder::AsFitted);
  }

 private:
  /** The two labels of each mixed class. */
  [[nodiscard]] Table MixedPairs() const {
    Table pairs{{m_Classes.size() - m_Scan.ClassCount(), 2}, {}};
    for (std::size_t k = m_Scan.ClassCount(); k < m_Classes.size(); ++k) {
      for (const std::size_t tissue : m_Classes[k]) {
        pairs.values.push_back(static_cast<double>(tissue + 1));
      }
    }
    return pairs;
  }

  /** The paper's start: wide classes spread evenly over the range. Later channels follow the first. */
  [[nodiscard]] Mixture EvenStart() const {
    m_Histogram.RequireLevels(m_Scan.ClassCount());
    const auto width = [this](std::size_t c) {
      return (m_Scan.normalisations[c].high - m_Scan.normalisations[c].low) / static_cast<double>(m_Scan.ClassCount());
    };
    std::vector<std::vector<double>> centres = InitialFeatures(m_Scan, m_Settings.InitialMeans);
    for (std::size_t k = centres.size(); k < m_Scan.ClassCount(); ++k) {
      const auto rank = static_cast<double>(m_Priors.RankOfLabels()[k]);
      centres.push_back({m_Scan.normalisations[0].low + (rank + 0.5) * width(0)});
    }
    Mixture mixture = NearestCentreClasses(m_Scan, centres);
    const std::size_t channels = m_Scan.ChannelCount();
    for (std::size_t k = 0; k < centres.size(); ++k) {
      std::vector<double> mean = mixture.classes[k].Mean();
      std::copy(centres[k].begin(), centres[k].end(), mean.begin());
      std::vector<double> covariance(channels * channels);
      for (std::size_t c = 0; c < channels; ++c) {
        covariance[c * channels + c] = width(c) * width(c);
      }
      mixture.classes[k] = Gaussian(mean, covariance);
    }
    return mixture;
  }

  /** Leaves the log likelihoods in m_Posteriors, and the most likely class in m_Labels. */
  void ComputeLikelihoods() {
    const std::size_t tissues = m_Scan.ClassCount();
    std::vector<MixedDensity> mixed;
    for (std::size_t k = tissues; k < m_Classes.size(); ++k) {
      mixed.emplace_back(m_Mixture.classes[m_Classes[k][0]], m_Mixture.classes[m_Classes[k][1]],
                         m_Settings.IntegrationPoints);
      if (m_Scan.ChannelCount() == 1) {
        mixed.back().Tabulate(m_Scan.simd, m_Histogram.low, m_Histogram.high);
      }
    }
    m_Scan.Sweep([&](const Row& row, Scratch& scratch) {
      const ConstLines x = scratch.At(m_Scan.channels, row);
      const Lines likelihoods = scratch.At(m_Posteriors, row);
      const Lines terms = scratch.SeveralLines(m_Scan.ChannelCount() == 1 ? 0 : m_Settings.IntegrationPoints);
      m_Mixture.LogDensities(m_Scan.simd, likelihoods, x, ClassWeights::Ignored, row.length);
      for (std::size_t i = 0; i < mixed.size(); ++i) {
        mixed[i].LogDensity(m_Scan.simd, likelihoods[tissues + i], x, terms, row.length);
      }
      m_Scan.simd.ArgMax(m_Labels.At(row), likelihoods, m_Classes.size(), m_Scan.Inside(row), row.length);
    });
  }

  /** Returns the pure classes' moments, then the log evidence. */
  std::vector<double> Expect() {
    ComputeLikelihoods();
    const Kernels& simd = m_Scan.simd;
    const std::size_t count = m_Classes.size();
    return m_Scan.Sum(m_Mixture.MomentCount() + 1, [&](const Row& row, Scratch& scratch, double* sums) {
      const Lines posteriors = scratch.At(m_Posteriors, row);
      const Lines neighbours = scratch.SeveralLines(count);
      float* reward = scratch.Line();
      for (std::size_t k = 0; k < count; ++k) {
        m_Neighbourhood.Count(neighbours[k], m_Labels, k + 1, row);
      }
      for (std::size_t k = 0; k < count; ++k) {
        simd.Combine(reward, neighbours, m_Rewards[k].data(), count, 0, row.length);
        simd.AddScaled(posteriors[k], reward, 1, row.length);
        if (!m_Priors.Empty()) {
          for (const std::size_t tissue : m_Classes[k]) {
            simd.AddScaled(posteriors[k], m_Priors.LogPriors()[tissue].At(row), 0.5F, row.length);
          }
        }
      }
      simd.Softmax(posteriors, posteriors, count, m_Scan.Inside(row), sums + m_Mixture.MomentCount(), row.length);
      m_Mixture.Accumulate(simd, sums, posteriors, scratch.At(m_Scan.channels, row), row.length);
    });
  }

  /** The projection of equation 9, clamped: the share of a pair's first tissue. */
  void Project(float* out, const Tissues& pair, ConstLines x, std::size_t n) const {
    const std::vector<double>& first = m_Mixture.classes[pair[0]].Mean();
    const std::vector<double>& second = m_Mixture.classes[pair[1]].Mean();
    double squaredLength = 1e-12;
    for (std::size_t c = 0; c < first.size(); ++c) {
      squaredLength += (first[c] - second[c]) * (first[c] - second[c]);
    }
    m_Scan.simd.Fill(out, 0, n);
    for (std::size_t c = 0; c < first.size(); ++c) {
      const double slope = (first[c] - second[c]) / squaredLength;
      m_Scan.simd.AddScaled(out, x[c], static_cast<float>(slope), n);
      m_Scan.simd.Affine(out, out, 1, static_cast<float>(-slope * second[c]), n);
    }
    m_Scan.simd.Clamp(out, out, 0, 1, n);
  }

  /** Splits each mixed posterior between its tissues: by share for fractions, whole to the larger for probabilities. */
  void SplitMixedClasses(Segmentation& result) {
    const Kernels& simd = m_Scan.simd;
    const std::size_t tissues = m_Scan.ClassCount();
    result.fractions = m_Scan.MakeFields(tissues);
    result.probabilities = m_Scan.MakeFields(tissues);
    m_Scan.Sweep([&](const Row& row, Scratch& scratch) {
      const Lines posteriors = scratch.At(m_Posteriors, row);
      const Lines shares = scratch.SeveralLines(2);
      const auto give = [&](Fields& maps, std::size_t k, ConstLines parts) {
        simd.AddProduct(maps[m_Classes[k][0]].At(row), posteriors[k], parts[0], row.length);
        simd.AddProduct(maps[m_Classes[k][1]].At(row), posteriors[k], parts[1], row.length);
      };
      for (std::size_t k = 0; k < m_Classes.size(); ++k) {
        Project(shares[0], m_Classes[k], scratch.At(m_Scan.channels, row), row.length);
        simd.Affine(shares[1], shares[0], -1, 1, row.length);
        give(result.fractions, k, shares);
        give(result.probabilities, k, Winners(m_Scan, scratch, row, shares, 2));
      }
      simd.ArgMax(m_Labels.At(row), posteriors, m_Classes.size(), m_Scan.Inside(row), row.length);
    });
    result.mixedLabels.push_back(std::move(m_Labels));
    result.mixedProbabilities = std::move(m_Posteriors);
  }

  Scan& m_Scan;
  const PartialVolumeSettings& m_Settings;
  Priors m_Priors;
  Histogram m_Histogram;
  Neighbourhood m_Neighbourhood;
  std::vector<Tissues> m_Classes;
  Mixture m_Mixture;
  Fields m_Posteriors;
  Field m_Labels;
  /** m_Rewards[k][j] = -beta * delta(k, j) */
  std::vector<std::vector<float>> m_Rewards;
};

}  // namespace

Segmentation Segment(const Problem& problem, const PartialVolumeSettings& settings) {
  RequireRange("beta", settings.Beta, 0, 100);
  RequireRange("the number of integration points", settings.IntegrationPoints, 2, 1024);
  Require(!settings.Interactions.empty(), "the list of interactions is empty; give 3 values");
  RequireList("the list of interactions", settings.Interactions, 3, -100, 100);
  Scan scan(problem);
  return PartialVolumeFit(scan, settings).Run();
}

}  // namespace itk::tissueseg
