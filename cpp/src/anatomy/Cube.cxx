#include "anatomy/Cube.h"

#include <algorithm>

namespace itk::tissueseg {

namespace {

/** A slab can hold the two temporal lobes, or the two hemispheres, with nothing between them. */
constexpr double kLeastPartShare = 0.1;

/** out = the mean of the lines of `length` values around line `index`, of `count` that lie `stride` apart. */
void MeanOfLines(float* out, const float* lines, std::size_t stride, std::size_t count, std::size_t index,
                 std::size_t radius, std::size_t length) {
  const std::size_t first = index - std::min(index, radius);
  const std::size_t end = std::min(count, index + radius + 1);
  const float weight = 1 / static_cast<float>(end - first);
  std::fill_n(out, length, 0);
  for (std::size_t line = first; line < end; ++line) {
    for (std::size_t x = 0; x < length; ++x) {
      out[x] += weight * lines[line * stride + x];
    }
  }
}

/** The chosen cells of a cube as runs along x, joined into parts where they share a face. */
class Parts {
 public:
  template <typename TChosen>
  Parts(const Cube& cube, const TChosen& isChosen) {
    const auto [width, height, depth] = cube.size;
    std::vector<std::size_t> firstRun{0};
    for (std::size_t line = 0; line < height * depth; ++line) {
      const float* values = cube.values.data() + line * width;
      const std::size_t y = line % height;
      const std::size_t z = line / height;
      const bool onBorder = y == 0 || z == 0 || y + 1 == height || z + 1 == depth;
      for (const float* begin = std::find_if(values, values + width, isChosen); begin != values + width;) {
        const float* end = std::find_if_not(begin, values + width, isChosen);
        const auto length = static_cast<std::size_t>(end - begin);
        const bool touchesBorder = onBorder || begin == values || end == values + width;
        m_Runs.push_back(
            {line * width + static_cast<std::size_t>(begin - values), length, m_Runs.size(), length, touchesBorder});
        begin = std::find_if(end, values + width, isChosen);
      }
      firstRun.push_back(m_Runs.size());
      for (std::size_t run = firstRun[line]; run < m_Runs.size(); ++run) {
        if (y > 0) {
          JoinOverlapping(run, firstRun[line - 1], firstRun[line], width);
        }
        if (z > 0) {
          JoinOverlapping(run, firstRun[line - height], firstRun[line - height + 1], width * height);
        }
      }
    }
  }

  /** A run; the one at a part's root also holds the part's measures. */
  struct Run {
    std::size_t first;
    std::size_t length;
    std::size_t parent;
    std::size_t partSize;
    bool partTouchesBorder;
  };

  [[nodiscard]] std::size_t LargestSize() const {
    std::size_t largest = 0;
    for (const Run& run : m_Runs) {
      largest = std::max(largest, run.partSize);
    }
    return largest;
  }

  /** Sets to 1 the cells of each part whose root is wanted. */
  template <typename TWanted>
  void Mark(Cube& cube, const TWanted& isWanted) {
    for (std::size_t run = 0; run < m_Runs.size(); ++run) {
      if (isWanted(m_Runs[Root(run)])) {
        std::fill_n(&cube.values[m_Runs[run].first], m_Runs[run].length, 1);
      }
    }
  }

 private:
  std::size_t Root(std::size_t run) {
    while (m_Runs[run].parent != run) {
      m_Runs[run].parent = m_Runs[m_Runs[run].parent].parent;
      run = m_Runs[run].parent;
    }
    return run;
  }

  /** With those from `begin` to `end`, which lie in the line `distance` cells earlier. */
  void JoinOverlapping(std::size_t run, std::size_t begin, std::size_t end, std::size_t distance) {
    const std::size_t first = m_Runs[run].first - distance;
    for (std::size_t other = begin; other < end; ++other) {
      const bool overlap =
          m_Runs[other].first < first + m_Runs[run].length && first < m_Runs[other].first + m_Runs[other].length;
      if (overlap && Root(run) != Root(other)) {
        Run& root = m_Runs[Root(other)];
        Run& joined = m_Runs[Root(run)];
        root.partSize += joined.partSize;
        root.partTouchesBorder = root.partTouchesBorder || joined.partTouchesBorder;
        joined.parent = root.parent;
      }
    }
  }

  std::vector<Run> m_Runs;
};

}  // namespace

Cube BoxMean(const Cube& cube, std::size_t radius, Execution& execution) {
  const std::size_t width = cube.size[0];
  const std::size_t plane = width * cube.size[1];
  std::vector<float> inverseCounts(width);
  for (std::size_t x = 0; x < width; ++x) {
    inverseCounts[x] = 1 / static_cast<float>(1 + std::min(x, radius) + std::min(width - 1 - x, radius));
  }
  Cube mean(cube.size);
  execution.ForEach(cube.size[2], [&](std::size_t z) {
    std::vector<float> slice(plane);
    std::vector<float> padded(width + 2 * radius);
    MeanOfLines(slice.data(), cube.values.data(), plane, cube.size[2], z, radius, plane);
    for (std::size_t y = 0; y < cube.size[1]; ++y) {
      MeanOfLines(padded.data() + radius, slice.data(), width, cube.size[1], y, radius, width);
      float* out = mean.Line(y, z);
      for (std::size_t shift = 0; shift <= 2 * radius; ++shift) {
        for (std::size_t x = 0; x < width; ++x) {
          out[x] += inverseCounts[x] * padded[x + shift];
        }
      }
    }
  });
  return mean;
}

Cube Doubled(const Cube& cube) {
  Cube doubled({2 * cube.size[0], 2 * cube.size[1], 2 * cube.size[2]});
  // A small cell lies a quarter of the way from the large cell that holds it to the next.
  const auto next = [&cube](std::size_t axis, std::size_t small) {
    return std::min((std::max<std::size_t>(small + small % 2 * 2, 1) - 1) / 2, cube.size[axis] - 1);
  };
  std::vector<float> line(cube.size[0]);
  for (std::size_t z = 0; z < doubled.size[2]; ++z) {
    for (std::size_t y = 0; y < doubled.size[1]; ++y) {
      const float* own = cube.Line(y / 2, z / 2);
      const float* behind = cube.Line(next(1, y), z / 2);
      const float* above = cube.Line(y / 2, next(2, z));
      const float* across = cube.Line(next(1, y), next(2, z));
      for (std::size_t x = 0; x < line.size(); ++x) {
        line[x] = (9 * own[x] + 3 * (behind[x] + above[x]) + across[x]) / 16;
      }
      float* out = doubled.Line(y, z);
      for (std::size_t x = 0; x < doubled.size[0]; ++x) {
        out[x] = (3 * line[x / 2] + line[next(0, x)]) / 4;
      }
    }
  }
  return doubled;
}

Cube MainParts(const Cube& cube, float threshold) {
  Parts parts(cube, [threshold](float value) { return value > threshold; });
  const double least = kLeastPartShare * static_cast<double>(parts.LargestSize());
  Cube kept(cube.size);
  parts.Mark(kept, [least](const Parts::Run& root) { return static_cast<double>(root.partSize) > least; });
  Parts gaps(kept, [](float value) { return value == 0; });
  gaps.Mark(kept, [](const Parts::Run& root) { return !root.partTouchesBorder; });
  return kept;
}

}  // namespace itk::tissueseg
