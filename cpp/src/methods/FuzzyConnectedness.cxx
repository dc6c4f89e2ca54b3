#include <algorithm>
#include <cmath>
#include <cstdint>

#include "fitting/Finish.h"
#include "models/Start.h"
#include "support/Require.h"
#include "tissueseg/Methods.h"
#include "voxels/Neighbourhood.h"

namespace itk::tissueseg {

namespace {

/** Strengths are rounded down to this many levels, so the queue is an array of buckets. */
constexpr float kLevels = 4096;

/** Seeds are the voxels of a class with the most neighbours in it. */
Field FindSeeds(const Scan& scan, const Mixture& mixture) {
  const std::size_t classes = mixture.classes.size();
  std::vector<std::vector<double>> means;
  means.reserve(classes);
  for (const Gaussian& gaussian : mixture.classes) {
    means.push_back(gaussian.Mean());
  }
  const Centres centres(means);
  Field labels = scan.layout->MakeField();
  scan.Sweep([&](const Row& row, Scratch& scratch) {
    scan.simd.ArgMax(labels.At(row), centres.Nearness(scan, row, scratch), classes, scan.Inside(row), row.length);
  });

  constexpr std::size_t kCounts = 7;
  Field seeds = scan.layout->MakeField();
  const std::vector<double> tally = scan.Sum((classes + 1) * kCounts, [&](const Row& row, Scratch&, double* sums) {
    const Faces faces(row);
    for (std::size_t x = 0; x < row.length; ++x) {
      const float* shifted = labels.Data() + x;
      const float label = shifted[row.slot];
      std::size_t alike = 0;
      for (std::size_t axis = 0; axis < 3; ++axis) {
        alike += (shifted[faces.before[axis]] == label ? 1 : 0) + (shifted[faces.after[axis]] == label ? 1 : 0);
      }
      seeds.At(row)[x] = static_cast<float>(alike);
      ++sums[static_cast<std::size_t>(label) * kCounts + alike];
    }
  });
  std::vector<float> most(classes + 1);
  for (std::size_t i = 0; i < tally.size(); ++i) {
    most[i / kCounts] = tally[i] > 0 ? static_cast<float>(i % kCounts) : most[i / kCounts];
  }
  scan.Sweep([&](const Row& row, Scratch&) {
    for (std::size_t x = 0; x < row.length; ++x) {
      const float label = labels.At(row)[x];
      seeds.At(row)[x] = seeds.At(row)[x] == most[static_cast<std::size_t>(label)] ? label : 0;
    }
  });
  return seeds;
}

/** The mean intensity of each class's seeds. */
std::vector<double> SeedMeans(const Scan& scan, const Field& seeds) {
  const std::size_t classes = scan.ClassCount();
  const std::vector<double> moments = scan.Sum(2 * (classes + 1), [&](const Row& row, Scratch&, double* sums) {
    for (std::size_t x = 0; x < row.length; ++x) {
      const float label = seeds.At(row)[x];
      Require(label >= 0 && label <= static_cast<float>(classes) && label == std::floor(label), "the seed image holds ",
              label, "; mark seeds with the labels 1 to ", classes, " and leave the rest 0");
      sums[2 * static_cast<std::size_t>(label)] += 1;
      sums[2 * static_cast<std::size_t>(label) + 1] += scan.channels[0].At(row)[x];
    }
  });
  std::vector<double> means;
  for (std::size_t label = 1; label <= classes; ++label) {
    Require(moments[2 * label] > 0, "there is no seed of label ", label, " inside the mask; mark one for each class");
    means.push_back(scan.ToIntensity(moments[2 * label + 1] / moments[2 * label], 0));
  }
  return means;
}

/** For each axis, the affinity of a voxel and the next one, in levels; 0 across the mask's border. */
Fields Affinities(const Scan& scan, const Gaussian& tissue, double objectWeight) {
  const Kernels& simd = scan.simd;
  const Gaussian difference({0}, {2 * tissue.Covariance()[0]});
  Fields affinities = scan.MakeFields(3);
  scan.Sweep([&](const Row& row, Scratch& scratch) {
    const Faces faces(row);
    const Field& features = scan.channels[0];
    float* term = scratch.Line();
    for (std::size_t axis = 0; axis < 3; ++axis) {
      float* affinity = affinities[axis].At(row);
      const auto add = [&](const Gaussian& expected, std::array<float, 2> blend, double weight) {
        const std::array<const float*, 2> pair{features.At(row), features.Data() + faces.after[axis]};
        simd.Combine(term, pair.data(), blend.data(), 2, 0, row.length);
        expected.Distance(simd, term, &term, -0.5, 0, row.length);
        simd.Exp(term, term, row.length);
        simd.AddScaled(affinity, term, static_cast<float>(weight) * kLevels, row.length);
      };
      add(tissue, {0.5F, 0.5F}, objectWeight);
      add(difference, {1, -1}, 1 - objectWeight);
      simd.Multiply(affinity, affinity, scan.Inside(row), row.length);
      simd.Multiply(affinity, affinity, scan.inside->Data() + faces.after[axis], row.length);
    }
  });
  return affinities;
}

/** The strongest weakest link from the seeds of `label` to each voxel, in levels, by Dijkstra's algorithm. */
Field Connect(const Scan& scan, const Field& seeds, float label, const Fields& affinities) {
  const Layout& layout = *scan.layout;
  Field result = layout.MakeField();
  float* strengths = result.Data();
  std::vector<std::uint32_t> rowOfSlot(layout.SlotCount());
  std::vector<std::vector<std::size_t>> buckets(static_cast<std::size_t>(kLevels) + 1);
  const auto offer = [&](std::size_t slot, float strength) {
    const int level = static_cast<int>(strength);
    if (static_cast<float>(level) > strengths[slot]) {
      strengths[slot] = static_cast<float>(level);
      buckets[static_cast<std::size_t>(level)].push_back(slot);
    }
  };
  for (std::size_t i = 0; i < layout.rows.size(); ++i) {
    for (std::size_t slot = layout.rows[i].slot; slot < layout.rows[i].slot + layout.rows[i].length; ++slot) {
      rowOfSlot[slot] = static_cast<std::uint32_t>(i);
      offer(slot, seeds.Data()[slot] == label ? kLevels : 0);
    }
  }

  std::size_t visited = 0;
  for (std::size_t level = buckets.size() - 1; level > 0; --level) {
    const auto strength = static_cast<float>(level);
    while (!buckets[level].empty()) {
      const std::size_t slot = buckets[level].back();
      buckets[level].pop_back();
      if (++visited % 65536 == 0) {
        scan.execution.Poll();
      }
      if (strengths[slot] != strength) {
        continue;
      }
      const Row& row = layout.rows[rowOfSlot[slot]];
      const std::size_t x = slot - row.slot;
      const Faces faces(row);
      for (std::size_t axis = 0; axis < 3; ++axis) {
        const std::size_t before = faces.before[axis] + x;
        offer(before, std::min(strength, affinities[axis].Data()[before]));
        offer(faces.after[axis] + x, std::min(strength, affinities[axis].Data()[slot]));
      }
    }
    buckets[level].shrink_to_fit();
  }
  return result;
}

}  // namespace

Segmentation Segment(const Problem& problem, const FuzzyConnectednessSettings& settings) {
  RequireRange("the object weight", settings.ObjectWeight, 0, 1);
  Scan scan(problem);
  scan.RequireOneChannel("fuzzy connectedness");
  const std::size_t classes = scan.ClassCount();
  const bool seeded = static_cast<bool>(problem.seeds);
  Field seeds = seeded ? scan.Gather(problem.seeds) : Field();
  const Mixture mixture = StartingMixture(scan, Histogram(scan, scan.channels[0]),
                                          seeded ? SeedMeans(scan, seeds) : std::vector<double>(), scan.RankOfLabels());
  if (!seeded) {
    seeds = FindSeeds(scan, mixture);
  }

  std::vector<Fields> affinities;
  affinities.reserve(classes);
  for (const Gaussian& tissue : mixture.classes) {
    affinities.push_back(Affinities(scan, tissue, settings.ObjectWeight));
  }
  Fields strengths(classes);
  scan.execution.ForEach(classes, [&](std::size_t k) {
    strengths[k] = Connect(scan, seeds, static_cast<float>(k + 1), affinities[k]);
    affinities[k].clear();
  });

  Segmentation result;
  result.probabilities = scan.MakeFields(classes);
  scan.Sweep([&](const Row& row, Scratch& scratch) {
    const Lines lines = scratch.At(result.probabilities, row);
    // The likelihood adds less than one level: it only breaks ties, as where no seed reaches.
    mixture.LogDensities(scan.simd, lines, scratch.At(scan.channels, row), ClassWeights::Ignored, row.length);
    scan.simd.Softmax(lines, lines, classes, scan.Inside(row), nullptr, row.length);
    for (std::size_t k = 0; k < classes; ++k) {
      scan.simd.AddScaled(lines[k], strengths[k].At(row), 2, row.length);
      scan.simd.Log(lines[k], lines[k], 1e-20F, row.length);
      scan.simd.Affine(strengths[k].At(row), strengths[k].At(row), 1 / kLevels, 0, row.length);
    }
    scan.simd.Softmax(lines, lines, classes, scan.Inside(row), nullptr, row.length);
  });
  result.connectedness = std::move(strengths);
  mixture.Report(scan, result);
  return Finish(scan, std::move(result), ClassOrder::AsFitted);
}

}  // namespace itk::tissueseg
