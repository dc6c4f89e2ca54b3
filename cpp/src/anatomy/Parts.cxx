#include "anatomy/Parts.h"

#include <algorithm>
#include <map>

namespace itk::tissueseg {

namespace {

/** A slab can hold the two temporal lobes, or the two hemispheres, with nothing between them. */
constexpr double kLeastPartShare = 0.1;

/** The chosen cells of a volume as runs along x, joined into parts where they share a face. */
class Parts {
 public:
  template <typename TChosen>
  Parts(const DenseVolume& volume, const TChosen& isChosen) {
    const auto [width, height, depth] = volume.size;
    std::vector<std::size_t> firstRun{0};
    for (std::size_t line = 0; line < height * depth; ++line) {
      const float* values = volume.values.data() + line * width;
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
  void Mark(DenseVolume& volume, const TWanted& isWanted) {
    for (std::size_t run = 0; run < m_Runs.size(); ++run) {
      if (isWanted(m_Runs[Root(run)])) {
        std::fill_n(&volume.values[m_Runs[run].first], m_Runs[run].length, 1);
      }
    }
  }

  /** The cells of each part. */
  std::vector<std::vector<std::size_t>> Cells() {
    std::map<std::size_t, std::vector<std::size_t>> byRoot;
    for (std::size_t run = 0; run < m_Runs.size(); ++run) {
      std::vector<std::size_t>& cells = byRoot[Root(run)];
      for (std::size_t step = 0; step < m_Runs[run].length; ++step) {
        cells.push_back(m_Runs[run].first + step);
      }
    }
    std::vector<std::vector<std::size_t>> parts;
    parts.reserve(byRoot.size());
    for (auto& [root, cells] : byRoot) {
      parts.push_back(std::move(cells));
    }
    return parts;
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

std::vector<std::vector<std::size_t>> ConnectedParts(const DenseVolume& volume, float threshold) {
  return Parts(volume, [threshold](float value) { return value > threshold; }).Cells();
}

DenseVolume MainParts(const DenseVolume& volume, float threshold) {
  Parts parts(volume, [threshold](float value) { return value > threshold; });
  const double least = kLeastPartShare * static_cast<double>(parts.LargestSize());
  DenseVolume kept(volume.size);
  parts.Mark(kept, [least](const Parts::Run& root) { return static_cast<double>(root.partSize) > least; });
  Parts gaps(kept, [](float value) { return value == 0; });
  gaps.Mark(kept, [](const Parts::Run& root) { return !root.partTouchesBorder; });
  return kept;
}

}  // namespace itk::tissueseg
