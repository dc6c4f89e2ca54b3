#include "automatic/PureTissues.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "automatic/Levels.h"
#include "automatic/Regression.h"
#include "voxels/Neighbourhood.h"
#include "voxels/RowChoice.h"
#include "voxels/Sample.h"

namespace itk::tissueseg {

namespace {

/** A voxel whose squared gradient is this share of the median counts a quarter. */
constexpr double kFlatGradient = 0.7;
/** The step, as a feature, that a neighbour outside the mask counts as. */
constexpr float kBorderStep = 0.3F;
/** The spread falls slowly while the field is still moving, so its change counts this much more than a mean's. */
constexpr double kSpreadWeight = 5;
/** In mm. Without a guide every row is read, which keeps the results of release 0.1.0. */
constexpr double kGuidedRowDistance = 2.1;

struct LocalMeans {
  LowPass filter;
  unsigned int rounds;
};
constexpr double kLocalShrinkage = 0.05;
constexpr LocalMeans kUnguidedMeans{{20, kLocalShrinkage, LowPass::Mean::Kept}, 3};
/**
 * Anatomy keeps a mean from sliding into the other tissue, so it can follow the scan more closely, and volumes then
 * repeat better. Larger cells keep the narrow filter cheap.
 */
constexpr LocalMeans kGuidedMeans{{15, kLocalShrinkage, LowPass::Mean::Kept, kGuidedRowDistance, 1}, 8};

/** From this probability on, anatomy lets a voxel count in full for its tissue. */
constexpr float kSureChance = 0.6F;
/** Under this probability of a tissue, its structures' own means fade out. */
constexpr float kFadingChance = 0.1F;
/** A feature under the first counts as zero. The second is the share of the voxels that marks their dark end. */
constexpr double kFaintestSignal = 0.02;
constexpr double kDarkestShare = 0.002;

const ClassList kGreyOfOwnLevel = kDeepNuclei + ClassList{kCerebellarGM};
const ClassList kWhiteOfOwnLevel{kVentralDiencephalon, kCerebellarWM, kBrainstem};

/** From 1 in flat regions to 0 on edges, where tissues mix. */
Field Flatness(const Scan& scan) {
  const Kernels& simd = scan.simd;
  const Neighbourhood faces(scan, Neighbourhood::Order::Faces);
  Field flatness = scan.layout->MakeField();
  scan.Sweep([&](const Row& row, Scratch& scratch) {
    const Neighbourhood::Shifted values = faces.Around(scan.channels[0], row);
    const Neighbourhood::Shifted inside = faces.Around(*scan.inside, row);
    float* step = scratch.Line();
    float* border = scratch.Line();
    for (std::size_t i = 0; i < faces.Weights().size(); ++i) {
      const float weight = faces.Weights()[i];
      simd.Affine(step, values[i], weight, 0, row.length);
      simd.AddScaled(step, scan.channels[0].At(row), -weight, row.length);
      simd.Fill(border, weight * kBorderStep, row.length);
      simd.Select(step, inside[i], step, border, row.length);
      simd.AddProduct(flatness.At(row), step, step, row.length);
    }
  });
  auto sample = SampleValues(scan, SampleStep(scan.voxelCount),
                             [&](const Row& row, std::size_t x) { return flatness.At(row)[x]; });
  const double scale = std::max(kFlatGradient * Median(sample), 1e-4);
  scan.Sweep([&](const Row& row, Scratch&) {
    float* line = flatness.At(row);
    simd.Affine(line, line, static_cast<float>(1 / scale), 1, row.length);
    simd.Multiply(line, line, line, row.length);
    simd.Divide(line, scan.Inside(row), line, row.length);
  });
  return flatness;
}

/** A threshold that zeroed the background zeroed some CSF too, which is put back at half of that threshold. */
void RaiseZeros(Histogram& histogram) {
  const auto isZero = [](double value) { return std::abs(value) < kFaintestSignal; };
  double remaining = kDarkestShare * std::accumulate(histogram.counts.begin(), histogram.counts.end(), 0.0);
  std::size_t darkest = 0;
  for (; darkest + 1 < histogram.values.size() && remaining > 0; ++darkest) {
    remaining -= isZero(histogram.values[darkest]) ? 0 : histogram.counts[darkest];
  }
  const double raised = std::max(histogram.values[darkest], 0.0) / 2;
  std::replace_if(histogram.values.begin(), histogram.values.end(), isZero, raised);
}

}  // namespace

PureTissues::PureTissues(const Scan& scan, std::vector<double> levels, std::vector<std::size_t> rankOfLabels,
                         const Guide* guide)
    : m_Scan(scan),
      m_Ranks(std::move(rankOfLabels)),
      m_Guide(guide),
      m_Flatness(Flatness(scan)),
      m_Levels(std::move(levels)),
      m_LocalOffsets(m_Ranks.size()) {
  m_Classes.classes.assign(m_Ranks.size(), Gaussian::Spherical(std::vector<double>(scan.ChannelCount(), 0.5), 0.01));
  if (guide != nullptr) {
    ExpectTissues();
  }
}

void PureTissues::ExpectTissues() {
  m_Sure = std::make_unique<const SureVoxels>(m_Scan, *m_Guide, m_Flatness);
  const std::array<Cube, kTissues> usual{m_Guide->Sum(kVentricles + ClassList{kOuterCSF}), m_Guide->Sum(kUsualGrey),
                                         m_Guide->Sum(kUsualWhite)};
  m_Expected = m_Scan.MakeFields(usual.size());
  const RowChoice rows(*m_Scan.layout, RowDistance());
  m_Scan.Sweep([&](const Row& row, Scratch& scratch) {
    for (std::size_t i = 0; rows.Has(row) && i < usual.size(); ++i) {
      float* expected = m_Expected[i].At(row);
      Ramp(m_Scan.simd, expected, m_Guide->Along(usual[i], row, scratch), {0, kSureChance}, row.length);
      m_Scan.simd.Multiply(expected, expected, m_Flatness.At(row), row.length);
    }
  });
}

void PureTissues::FitStructureMeans() {
  m_StructureLevels = m_Guide->ClassLevels(kGreyOfOwnLevel + kWhiteOfOwnLevel);
  SetStructureOffsets();
}

void PureTissues::CorrectForMixing() {
  const std::vector<double> regressed = LevelsByRegression(m_Scan, *m_Guide, m_Levels);
  const double disagreement = (regressed[kGrey] + regressed[kWhite] - m_Levels[kGrey] - m_Levels[kWhite]) / 2;
  m_Levels[kGrey] += disagreement / 2;
  m_Levels[kWhite] += disagreement / 2;
  SetStructureOffsets();
}

double PureTissues::LevelOf(std::size_t k, std::size_t channel) const {
  return channel == 0 ? m_Levels[k] : m_Classes.classes[k].Mean()[channel];
}

void PureTissues::SetStructureOffsets() {
  const auto fit = [&](Tissue tissue, const Cube& anyOfTissue, const ClassList& structures) {
    m_StructureOffsets[tissue].clear();
    for (std::size_t c = 0; c < m_StructureLevels.size(); ++c) {
      ClassWeighting offsets{};
      for (const std::size_t k : structures) {
        const double offset = m_StructureLevels[c][k] - LevelOf(tissue, c);
        offsets[k] = std::isnan(offset) ? 0 : static_cast<float>(offset);
      }
      Cube& cube = m_StructureOffsets[tissue].emplace_back(m_Guide->Weighted(offsets));
      // The offset is that of the tissue if the voxel holds it, however unlikely that is.
      for (std::size_t cell = 0; cell < cube.Count(); ++cell) {
        cube.values[cell] /= std::max(anyOfTissue.values[cell], kFadingChance);
      }
    }
  };
  fit(kGrey, m_Guide->grey, kGreyOfOwnLevel);
  fit(kWhite, m_Guide->white, kWhiteOfOwnLevel);
}

double PureTissues::RowDistance() const { return m_Guide != nullptr ? kGuidedRowDistance : 0; }

std::vector<double> PureTissues::SettleByHistogram() {
  const Histogram histogram(m_Scan, m_Scan.channels[0], &m_Flatness);
  const Levels levels(histogram, m_Ranks);
  std::vector<double> before = m_Levels.empty() ? levels.Start() : m_Levels;
  m_Levels = levels.Settle(before);
  return before;
}

std::vector<double> PureTissues::SettleByAnatomy() {
  std::vector<double> before = m_Levels;
  m_LeastReach = Spread();
  for (const Tissue k : {kWhite, kGrey}) {
    m_Levels[k] = m_Sure->Level(k, m_Levels[k], Reach(k));
  }
  // Most CSF is mixed with tissue: in the sulci of an old brain, and in the narrow ventricles of a young one. So the
  // purer of two estimates is right.
  Histogram histogram(m_Scan, m_Scan.channels[0], &m_Flatness, RowDistance());
  RaiseZeros(histogram);
  const double overall = Levels(histogram, m_Ranks).Settle(m_Levels)[kCSF];
  const double ventricles = m_Sure->VentricleLevel();
  m_Levels[kCSF] = overall < m_Levels[kGrey] ? std::fmin(overall, ventricles) : std::fmax(overall, ventricles);
  return before;
}

// A window that is narrower than the tissues' spread would find two levels where there is only one.
double PureTissues::Reach(std::size_t k) const { return std::max(Contrast(k) / 2, m_LeastReach); }

double PureTissues::Spread() const {
  return m_Sure->Spread(
      m_Levels[kWhite] > m_Levels[kGrey],
      [this](float* out, std::size_t k, const Row& row, Scratch& scratch) { MeanAt(out, k, 0, row, scratch); });
}

Step PureTissues::Update(BiasCorrection& bias) {
  const RowChoice rows(*m_Scan.layout, RowDistance());
  const std::vector<double> before = m_Guide != nullptr ? SettleByAnatomy() : SettleByHistogram();

  const std::vector<double> moments = m_Scan.Sum(m_Classes.MomentCount(), [&](const Row& row, Scratch& scratch,
                                                                              double* sums) {
    if (rows.Has(row)) {
      m_Classes.Accumulate(m_Scan.simd, sums, Purities(0, row, scratch), scratch.At(m_Scan.channels, row), row.length);
    }
  });
  m_Classes.Update(m_Scan, moments.data());
  std::vector<Gaussian> solids;
  double moved = 0;
  for (std::size_t k = 0; k < m_Levels.size(); ++k) {
    std::vector<double> mean = m_Classes.classes[k].Mean();
    mean[0] = m_Levels[k];
    m_Classes.classes[k] = Gaussian(mean, m_Classes.classes[k].Covariance());
    if (k >= FirstSolid()) {
      solids.push_back(Gaussian::Unit(mean));
      moved = std::max(moved, std::abs(m_Levels[k] - before[k]) / (2 * Reach(k)));
    }
  }
  bias.Update(solids, [this](const Row& row, Scratch& scratch) { return Purities(FirstSolid(), row, scratch); });

  const double spread = std::sqrt(Variance(0)) / (2 * Reach(m_Levels.size() - 1));
  return {spread, std::max(moved, kSpreadWeight * std::abs(spread - std::exchange(m_Spread, spread)))};
}

void PureTissues::FitLocalMeans() {
  const Kernels& simd = m_Scan.simd;
  const LocalMeans& local = m_Guide != nullptr ? kGuidedMeans : kUnguidedMeans;
  for (std::size_t k = FirstSolid(); k < m_Levels.size(); ++k) {
    const Evidence evidence = [&](const Row& row, Scratch& scratch, Lines weights, Lines residuals) {
      Purity(weights[0], k, row, scratch);
      for (std::size_t c = 0; c < m_Scan.ChannelCount(); ++c) {
        // The channels are fitted apart, each with the same weights.
        for (std::size_t e = 0; e < c; ++e) {
          simd.Fill(weights[TriangleIndex(c, e)], 0, row.length);
        }
        simd.Copy(weights[TriangleIndex(c, c)], weights[0], row.length);
        simd.Affine(residuals[c], m_Scan.channels[c].At(row), 1, -m_Classes.classes[k].SingleMean()[c], row.length);
        AddStructureOffset(residuals[c], -1, k, c, row, scratch);
        simd.Multiply(residuals[c], residuals[c], weights[0], row.length);
      }
    };
    m_LocalOffsets[k] = MakeLowPassField(m_Scan, local.filter);
    for (unsigned int round = 0; round < local.rounds; ++round) {
      m_LocalOffsets[k]->Fit(evidence);
    }
  }
}

void PureTissues::MeanAt(float* out, std::size_t k, std::size_t channel, const Row& row, Scratch& scratch) const {
  const auto mean = static_cast<float>(LevelOf(k, channel));
  if (m_LocalOffsets[k]) {
    m_LocalOffsets[k]->Evaluate(out, channel, row, scratch);
    m_Scan.simd.Affine(out, out, 1, mean, row.length);
  } else {
    m_Scan.simd.Fill(out, mean, row.length);
  }
  AddStructureOffset(out, 1, k, channel, row, scratch);
}

float* PureTissues::Whiteness(const Row& row, Scratch& scratch) const {
  const Kernels& simd = m_Scan.simd;
  float* place = scratch.Line();
  float* step = scratch.Line();
  MeanAt(place, kGrey, 0, row, scratch);
  MeanAt(step, kWhite, 0, row, scratch);
  simd.AddScaled(step, place, -1, row.length);
  // Where the two means cross, the step keeps the sign that it has in the whole brain.
  const float sign = m_Levels[kWhite] > m_Levels[kGrey] ? 1 : -1;
  simd.Affine(step, step, sign, 0, row.length);
  simd.Clamp(step, step, 1e-3F, 1e3F, row.length);
  simd.Affine(place, place, -sign, 0, row.length);
  simd.AddScaled(place, m_Scan.channels[0].At(row), sign, row.length);
  simd.Divide(place, place, step, row.length);
  return place;
}

void PureTissues::AddStructureOffset(float* out, float sign, std::size_t k, std::size_t channel, const Row& row,
                                     Scratch& scratch) const {
  if (m_Guide != nullptr && !m_StructureOffsets[k].empty()) {
    m_Scan.simd.AddScaled(out, m_Guide->Along(m_StructureOffsets[k][channel], row, scratch), sign, row.length);
  }
}

double PureTissues::Contrast(std::size_t k) const {
  double nearest = 1e30;
  for (std::size_t other = 0; other < m_Levels.size(); ++other) {
    nearest = other == k ? nearest : std::min(nearest, std::abs(m_Levels[other] - m_Levels[k]));
  }
  return std::max(nearest, 1e-4);
}

double PureTissues::Variance(std::size_t channel) const {
  double sum = 0;
  double mass = 0;
  for (std::size_t k = FirstSolid(); k < m_Levels.size(); ++k) {
    const double weight = m_Classes.weights[k] + 1e-12;
    sum += weight * m_Classes.classes[k].Covariance()[channel * (m_Scan.ChannelCount() + 1)];
    mass += weight;
  }
  return sum / mass;
}

void PureTissues::Purity(float* out, std::size_t k, const Row& row, Scratch& scratch) const {
  // The window is symmetric, and closes halfway to the nearest tissue, so mixtures pull alike from both sides.
  MeanAt(out, k, 0, row, scratch);
  const Field& weights = m_Guide != nullptr ? m_Expected[k] : m_Flatness;
  m_Scan.simd.Window(out, m_Scan.channels[0].At(row), out, static_cast<float>(1 / Reach(k)), weights.At(row),
                     row.length);
}

Lines PureTissues::Purities(std::size_t first, const Row& row, Scratch& scratch) const {
  const Lines lines = scratch.SeveralLines(m_Levels.size() - first);
  for (std::size_t k = first; k < m_Levels.size(); ++k) {
    Purity(lines[k - first], k, row, scratch);
  }
  return lines;
}

}  // namespace itk::tissueseg
