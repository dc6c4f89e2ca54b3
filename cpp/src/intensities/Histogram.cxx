#include "intensities/Histogram.h"

#include <limits>

#include "support/Require.h"

namespace itk::tissueseg {

namespace {

/** Each part has bins of its own. Their number is fixed, so that the sums do not depend on the threads. */
constexpr std::size_t kHistogramParts = 16;

struct BinSums {
  double moment{0};
  double weight{0};
  double count{0};
};

template <typename TVisitor>
void ForEachRowOfPart(const Layout& layout, std::size_t part, const RowChoice& chosen, const TVisitor& visit) {
  const std::size_t count = layout.rows.size();
  for (std::size_t i = part * count / kHistogramParts; i < (part + 1) * count / kHistogramParts; ++i) {
    if (chosen.Has(layout.rows[i])) {
      visit(layout.rows[i]);
    }
  }
}

}  // namespace

void Histogram::FindRange(const Domain& domain, const Field& channel, const RowChoice& rows) {
  low = std::numeric_limits<float>::max();
  high = std::numeric_limits<float>::lowest();
  std::vector<std::array<float, 2>> ranges(kHistogramParts);
  domain.execution.ForEach(kHistogramParts, [&](std::size_t part) {
    std::array<float, 2> range{low, high};
    ForEachRowOfPart(*domain.layout, part, rows, [&](const Row& row) {
      domain.simd.Range(range.data(), channel.At(row), domain.Inside(row), row.length);
    });
    ranges[part] = range;
  });
  for (const auto& range : ranges) {
    low = std::min(low, range[0]);
    high = std::max(high, range[1]);
  }
  m_BinsPerUnit = high > low ? kBins / (high - low) : 0;
}

Histogram::Histogram(const Domain& domain, const Field& channel, const Field* voxelWeights, double rowDistance) {
  const RowChoice rows(*domain.layout, rowDistance);
  FindRange(domain, channel, rows);
  std::vector<std::vector<BinSums>> parts(kHistogramParts);
  domain.execution.ForEach(kHistogramParts, [&](std::size_t part) {
    const Kernels& simd = domain.simd;
    std::vector<BinSums> bins(kBins);
    std::vector<float> places(domain.layout->extent[0] + kMaximumLanes);
    ForEachRowOfPart(*domain.layout, part, rows, [&](const Row& row) {
      const float* features = channel.At(row);
      const float* inside = domain.Inside(row);
      const float* weight = voxelWeights != nullptr ? voxelWeights->At(row) : inside;
      // As in Bin(), for the whole row at once.
      simd.Affine(places.data(), features, 1, -low, row.length);
      simd.Affine(places.data(), places.data(), m_BinsPerUnit, 0, row.length);
      simd.Clamp(places.data(), places.data(), 0, kBins - 1, row.length);
      for (std::size_t x = 0; x < row.length; ++x) {
        if (inside[x] > 0) {
          BinSums& bin = bins[static_cast<std::size_t>(static_cast<int>(places[x]))];
          bin = {bin.moment + features[x], bin.weight + weight[x], bin.count + 1};
        }
      }
    });
    parts[part] = std::move(bins);
  });
  m_OccupiedIndex.resize(kBins);
  for (std::size_t bin = 0; bin < kBins; ++bin) {
    BinSums sums;
    for (const std::vector<BinSums>& part : parts) {
      sums = {sums.moment + part[bin].moment, sums.weight + part[bin].weight, sums.count + part[bin].count};
    }
    if (sums.count > 0) {
      m_OccupiedIndex[bin] = values.size();
      counts.push_back(sums.count);
      weights.push_back(sums.weight);
      values.push_back(sums.moment / sums.count);
    }
  }
}

void Histogram::Accumulate(double* sums, const float* features, const float* shares, std::size_t n) const {
  for (std::size_t x = 0; x < n; ++x) {
    sums[m_OccupiedIndex[Bin(features[x])]] += shares[x];
  }
}

void Histogram::RequireLevels(std::size_t classes) const {
  Require(values.size() >= classes, "there are only ", values.size(), " grey levels inside the mask for ", classes,
          " classes; give an MR image rather than a label map, or use fewer classes");
}

std::vector<double> Histogram::KMeans(std::size_t classes) const {
  RequireLevels(classes);
  const std::size_t size = values.size();
  std::vector<double> mass(size + 1);
  std::vector<double> moment(size + 1);
  for (std::size_t i = 0; i < size; ++i) {
    mass[i + 1] = mass[i] + counts[i];
    moment[i + 1] = moment[i] + counts[i] * values[i];
  }
  const auto centre = [&](std::size_t begin, std::size_t end) {
    return (moment[end] - moment[begin]) / (mass[end] - mass[begin]);
  };
  const auto explained = [&](std::size_t begin, std::size_t end) {
    return centre(begin, end) * (moment[end] - moment[begin]);
  };

  // best[k][end]: the most that k + 1 classes explain of the bins before `end`; cut: where the last begins.
  std::vector<std::vector<double>> best(classes, std::vector<double>(size + 1, -1));
  std::vector<std::vector<std::size_t>> cut(classes, std::vector<std::size_t>(size + 1));
  for (std::size_t end = 1; end <= size; ++end) {
    best[0][end] = explained(0, end);
  }
  for (std::size_t k = 1; k < classes; ++k) {
    // The cut only moves right with `end`, and with more classes.
    for (std::size_t end = size; end > k; --end) {
      const std::size_t last = end == size ? end - 1 : std::min(end - 1, cut[k][end + 1]);
      for (std::size_t begin = std::min(last, std::max(k, cut[k - 1][end])); begin <= last; ++begin) {
        if (const double gain = best[k - 1][begin] + explained(begin, end); gain > best[k][end]) {
          best[k][end] = gain;
          cut[k][end] = begin;
        }
      }
    }
  }
  std::vector<double> centres(classes);
  std::size_t end = size;
  for (std::size_t remaining = classes; remaining > 0; --remaining) {
    const std::size_t begin = cut[remaining - 1][end];
    centres[remaining - 1] = centre(begin, end);
    end = begin;
  }
  return centres;
}

std::vector<double> Midpoints(const std::vector<double>& centres) {
  std::vector<double> midpoints;
  for (std::size_t k = 1; k < centres.size(); ++k) {
    midpoints.push_back((centres[k - 1] + centres[k]) / 2);
  }
  return midpoints;
}

}  // namespace itk::tissueseg
