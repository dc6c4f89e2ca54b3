#include "automatic/Guide.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "support/Require.h"

namespace itk::tissueseg {

namespace {

/** More cells than the widest brain's lattice has along x. */
constexpr std::size_t kWidestLattice = 160;
/** Only the cells that a row needs are set. */
using CellLine = std::array<float, kWidestLattice + 2 * kMaximumLanes>;
constexpr double kLevelSamples = 80'000;
constexpr float kLeastVote = 0.35F;
/** A class's level is the median of this share of its samples: those that the network is surest of. */
constexpr double kSurestShare = 0.3;
constexpr std::size_t kFewestSamples = 10;

struct SampledVoxel {
  const Row* row;
  std::size_t x;
  std::size_t cell;
};

struct Vote {
  std::size_t networkClass;
  float chance;
  const Row* row;
  std::size_t x;
};

}  // namespace

Guide::Guide(const Scan& scan, const Anatomy& anatomy)
    : findings(anatomy.Findings()),
      grey(findings.chances.Sum(kGreyClasses, scan.execution)),
      white(findings.chances.Sum(kWhiteClasses, scan.execution)),
      m_Scan(scan),
      m_Upsampling(NearestToLPS(scan.problem.grid), findings.lattice),
      m_Columns(scan.layout->extent[0] + kMaximumLanes) {
  if (findings.lattice.size[0] > kWidestLattice) {
    throw std::logic_error("the anatomy's lattice is wider than any brain");
  }
  for (std::size_t x = 0; x < scan.layout->extent[0]; ++x) {
    const Upsampling::Between& column = m_Upsampling.At(0, scan.layout->corner[0] + x);
    m_Columns[x] = static_cast<float>(column.lower) + column.upperShare;
  }
  std::fill(m_Columns.end() - kMaximumLanes, m_Columns.end(), m_Columns[scan.layout->extent[0] - 1]);
}

Guide::Around Guide::LinesAround(const Row& row) const {
  const Upsampling::Between& y = m_Upsampling.At(1, m_Scan.layout->corner[1] + row.position[1]);
  const Upsampling::Between& z = m_Upsampling.At(2, m_Scan.layout->corner[2] + row.position[2]);
  const std::size_t paddedLength = (row.length + kMaximumLanes - 1) / kMaximumLanes * kMaximumLanes;
  const auto first = static_cast<std::size_t>(m_Columns[row.position[0]]);
  const auto last = static_cast<std::size_t>(m_Columns[row.position[0] + paddedLength - 1]) + 1;
  return {{y.lower, y.upper, y.lower, y.upper},
          {z.lower, z.lower, z.upper, z.upper},
          {(1 - y.upperShare) * (1 - z.upperShare), y.upperShare * (1 - z.upperShare),
           (1 - y.upperShare) * z.upperShare, y.upperShare * z.upperShare},
          first,
          last + 1 - first};
}

float* Guide::Stretched(const float* cells, const Row& row, Scratch& scratch) const {
  float* out = scratch.Line();
  m_Scan.simd.Stretch(out, &m_Columns[row.position[0]], cells, row.length);
  return out;
}

float* Guide::Along(const Cube& cube, const Row& row, Scratch& scratch) const {
  const Around around = LinesAround(row);
  std::array<const float*, 4> lines{};
  for (std::size_t i = 0; i < lines.size(); ++i) {
    lines[i] = cube.Line(around.y[i], around.z[i]) + around.first;
  }
  CellLine blended;
  m_Scan.simd.Combine(&blended[around.first], lines.data(), around.weights.data(), lines.size(), 0, around.count);
  return Stretched(blended.data(), row, scratch);
}

float* Guide::Along(NetworkClass k, const Row& row, Scratch& scratch) const {
  const Around around = LinesAround(row);
  CellLine blended;
  m_Scan.simd.Fill(&blended[around.first], 0, around.count);
  for (std::size_t i = 0; i < around.weights.size(); ++i) {
    const std::size_t cell = grey.Offset({around.first, around.y[i], around.z[i]});
    findings.chances.AddTo(&blended[around.first], around.weights[i], k, cell, around.count);
  }
  return Stretched(blended.data(), row, scratch);
}

std::size_t Guide::CellAt(const Extent& position) const {
  Extent cell{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    cell[axis] = m_Upsampling.Nearest(axis, m_Scan.layout->corner[axis] + position[axis]);
  }
  return grey.Offset(cell);
}

void Guide::Sample(double count, const std::function<void(const Row&, std::size_t, std::size_t)>& visit) const {
  const auto keep = [](const Row& row, std::size_t x, std::size_t cell, std::vector<SampledVoxel>& found) {
    found.push_back({&row, x, cell});
  };
  for (const SampledVoxel& voxel : Collect<SampledVoxel>(count, keep)) {
    visit(*voxel.row, voxel.x, voxel.cell);
  }
}

std::vector<std::array<double, kNetworkClasses>> Guide::ClassLevels(const ClassList& classes) const {
  const auto vote = [&](const Row& row, std::size_t x, std::size_t cell, std::vector<Vote>& found) {
    for (const std::size_t k : classes) {
      if (const float chance = findings.Chance(k, cell); chance > kLeastVote) {
        found.push_back({k, chance, &row, x});
      }
    }
  };
  std::array<std::vector<Vote>, kNetworkClasses> votes;
  for (const Vote& each : Collect<Vote>(kLevelSamples, vote)) {
    votes[each.networkClass].push_back(each);
  }
  std::vector<std::array<double, kNetworkClasses>> levels(m_Scan.ChannelCount());
  for (const std::size_t k : classes) {
    std::vector<float> values(static_cast<std::size_t>(kSurestShare * static_cast<double>(votes[k].size())));
    std::nth_element(votes[k].begin(), votes[k].begin() + static_cast<std::ptrdiff_t>(values.size()), votes[k].end(),
                     [](const Vote& a, const Vote& b) { return a.chance > b.chance; });
    for (std::size_t c = 0; c < levels.size(); ++c) {
      for (std::size_t i = 0; i < values.size(); ++i) {
        values[i] = m_Scan.channels[c].At(*votes[k][i].row)[votes[k][i].x];
      }
      levels[c][k] = values.size() < kFewestSamples ? NAN : Median(values);
    }
  }
  return levels;
}

std::vector<double> Guide::TissueLevels() const {
  const std::array<double, kNetworkClasses> levels =
      ClassLevels({kLateralVentricle, kOuterCSF, kFourthVentricle, kCortex, kWhiteMatter})[0];
  // Young brains, stripped tightly, hold pure CSF only in their ventricles.
  double csf = levels[kLateralVentricle];
  for (const std::size_t other : {kOuterCSF, kFourthVentricle}) {
    csf = std::isnan(csf) ? levels[other] : csf;
  }
  Require(!std::isnan(levels[kCortex] + levels[kWhiteMatter]),
          "the mask holds next to no cerebrum; check it, or turn anatomy off");
  return {std::isnan(csf) ? 0 : csf, levels[kCortex], levels[kWhiteMatter]};
}

void Ramp(const Kernels& simd, float* out, const float* in, Span span, std::size_t n) {
  simd.Affine(out, in, 1 / (span.on - span.off), -span.off / (span.on - span.off), n);
  simd.Clamp(out, out, 0, 1, n);
}

}  // namespace itk::tissueseg
