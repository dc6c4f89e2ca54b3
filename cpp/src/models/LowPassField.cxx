#include <algorithm>
#include <array>
#include <cmath>

#include "core/Algebra.h"
#include "core/Require.h"
#include "models/SmoothField.h"

namespace itk::tissueseg {

namespace {

constexpr double kSigmaPerWidth = 0.42466090014400953;
/** The filter runs on cells of half a sigma, where it is as good as on voxels and a thousand times cheaper. */
constexpr double kCellsPerSigma = 2;
constexpr double kRadiusInSigmas = 3;

class LowPassField : public SmoothField {
 public:
  LowPassField(const Scan& scan, double width) : m_Scan(scan) {
    const Layout& layout = *scan.layout;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double sigma = width * kSigmaPerWidth / layout.spacing[axis];
      const double cell = std::clamp(std::floor(sigma / kCellsPerSigma), 1.0, static_cast<double>(layout.extent[axis]));
      m_CellSize[axis] = static_cast<std::size_t>(cell);
      m_Cells[axis] = (layout.extent[axis] + m_CellSize[axis] - 1) / m_CellSize[axis];
      const double radius = std::min(std::ceil(kRadiusInSigmas * sigma / cell), static_cast<double>(m_Cells[axis]));
      for (std::size_t tap = 0; tap <= static_cast<std::size_t>(radius); ++tap) {
        m_Taps[axis].push_back(std::exp(-0.5 * std::pow(static_cast<double>(tap) * cell / sigma, 2)));
      }
    }
    m_RowsOfColumn.resize(m_Cells[1] * m_Cells[2]);
    for (const Row& row : layout.rows) {
      m_RowsOfColumn[row.position[2] / m_CellSize[2] * m_Cells[1] + row.position[1] / m_CellSize[1]].push_back(&row);
    }
    m_VoxelCounts = SumOverCells(1, [&scan](const Row& row, Scratch&, Lines out) {
      scan.simd.Affine(out[0], scan.Inside(row), 1, 0, row.length);
    })[0];
    m_Lines.assign(scan.ChannelCount(), std::vector<float>(m_RowsOfColumn.size() * layout.extent[0] + kMaximumLanes));
  }

  void Fit(const Evidence& evidence) override {
    const std::size_t channels = m_Scan.ChannelCount();
    const std::size_t triangle = TriangleSize(channels);
    std::vector<Numbers> grids = SumOverCells(triangle + channels, [&](const Row& row, Scratch& scratch, Lines out) {
      evidence(row, scratch, out, out + triangle);
    });
    m_Scan.execution.ForEach(grids.size(), [&](std::size_t i) { Blur(grids[i]); });

    std::vector<Numbers> fields(channels, Numbers(m_VoxelCounts.size()));
    m_Scan.execution.ForEach(m_RowsOfColumn.size(), [&](std::size_t column) {
      Numbers weights(channels * channels);
      Numbers residuals(channels);
      for (std::size_t cell = column * m_Cells[0]; cell < (column + 1) * m_Cells[0]; ++cell) {
        for (std::size_t i = 0; i < weights.size(); ++i) {
          weights[i] = grids[TriangleIndex(i / channels, i % channels)][cell];
          residuals[i / channels] = grids[triangle + i / channels][cell];
        }
        const Numbers solution = Solve(weights, residuals);
        for (std::size_t c = 0; c < channels; ++c) {
          fields[c][cell] = solution[c];
        }
      }
    });
    for (std::size_t c = 0; c < channels; ++c) {
      StoreCentred(fields[c], m_Lines[c]);
    }
  }

  void Evaluate(float* out, std::size_t channel, const Row& row, Scratch&) const override {
    const Between y = Locate(1, row.position[1]);
    const Between z = Locate(2, row.position[2]);
    std::array<const float*, 4> lines{};
    std::array<float, 4> weights{};
    for (std::size_t i = 0; i < 4; ++i) {
      const std::size_t column = z.cells[i / 2] * m_Cells[1] + y.cells[i % 2];
      lines[i] = m_Lines[channel].data() + column * m_Scan.layout->extent[0] + row.position[0];
      weights[i] = static_cast<float>(z.weights[i / 2] * y.weights[i % 2]);
    }
    m_Scan.simd.Combine(out, lines.data(), weights.data(), 4, 0, row.length);
  }

 private:
  struct Between {
    std::array<std::size_t, 2> cells;
    std::array<double, 2> weights;
  };

  /** The two cell centres around a voxel. */
  [[nodiscard]] Between Locate(std::size_t axis, std::size_t voxel) const {
    const double position = std::clamp((static_cast<double>(voxel) + 0.5) / static_cast<double>(m_CellSize[axis]) - 0.5,
                                       0.0, static_cast<double>(m_Cells[axis] - 1));
    const auto lower = static_cast<std::size_t>(position);
    const double share = position - static_cast<double>(lower);
    return {{lower, std::min(lower + 1, m_Cells[axis] - 1)}, {1 - share, share}};
  }

  /** One task owns each column of cells, so no two threads add to one sum. */
  std::vector<Numbers> SumOverCells(std::size_t count,
                                    const std::function<void(const Row&, Scratch&, Lines)>& produce) const {
    const std::size_t width = m_Scan.layout->extent[0];
    std::vector<Numbers> grids(count, Numbers(m_RowsOfColumn.size() * m_Cells[0]));
    m_Scan.execution.ForEach(m_RowsOfColumn.size(), [&](std::size_t column) {
      Scratch scratch(*m_Scan.layout);
      std::vector<std::vector<float>> totals(count, std::vector<float>(width + kMaximumLanes));
      for (const Row* row : m_RowsOfColumn[column]) {
        scratch.Reset();
        const Lines lines = scratch.SeveralLines(count);
        produce(*row, scratch, lines);
        for (std::size_t i = 0; i < count; ++i) {
          m_Scan.simd.AddScaled(totals[i].data() + row->position[0], lines[i], 1, row->length);
        }
      }
      for (std::size_t i = 0; i < count; ++i) {
        for (std::size_t x = 0; x < width; ++x) {
          grids[i][column * m_Cells[0] + x / m_CellSize[0]] += totals[i][x];
        }
      }
    });
    return grids;
  }

  void Blur(Numbers& grid) const {
    std::size_t stride = 1;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const std::size_t block = stride * m_Cells[axis];
      Numbers blurred = grid;
      for (std::size_t start = 0; start < grid.size(); start += block) {
        for (std::size_t tap = 1; tap < m_Taps[axis].size() && tap < m_Cells[axis]; ++tap) {
          const std::size_t shift = tap * stride;
          const double weight = m_Taps[axis][tap];
          for (std::size_t i = start; i + shift < start + block; ++i) {
            blurred[i] += weight * grid[i + shift];
          }
          for (std::size_t i = start; i + shift < start + block; ++i) {
            blurred[i + shift] += weight * grid[i];
          }
        }
      }
      grid = std::move(blurred);
      stride = block;
    }
  }

  /** Removes the field's mean and interpolates it along x, which leaves four lines to blend per row. */
  void StoreCentred(const Numbers& field, std::vector<float>& lines) const {
    double mean = 0;
    for (std::size_t cell = 0; cell < field.size(); ++cell) {
      mean += field[cell] * m_VoxelCounts[cell] / m_Scan.voxelCount;
    }
    const std::size_t width = m_Scan.layout->extent[0];
    for (std::size_t x = 0; x < width; ++x) {
      const auto [cells, weights] = Locate(0, x);
      for (std::size_t column = 0; column < m_RowsOfColumn.size(); ++column) {
        const double* line = field.data() + column * m_Cells[0];
        lines[column * width + x] =
            static_cast<float>(weights[0] * line[cells[0]] + weights[1] * line[cells[1]] - mean);
      }
    }
  }

  const Scan& m_Scan;
  std::array<std::size_t, 3> m_CellSize{};
  std::array<std::size_t, 3> m_Cells{};
  std::array<Numbers, 3> m_Taps;
  std::vector<std::vector<const Row*>> m_RowsOfColumn;
  Numbers m_VoxelCounts;
  std::vector<std::vector<float>> m_Lines;
};

}  // namespace

std::unique_ptr<SmoothField> MakeLowPassField(const Scan& scan, double fullWidthAtHalfMaximum) {
  RequireRange("the bias field's width in mm", fullWidthAtHalfMaximum, 0.01, 10000);
  return std::make_unique<LowPassField>(scan, fullWidthAtHalfMaximum);
}

}  // namespace itk::tissueseg
