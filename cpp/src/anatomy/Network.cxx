#include "anatomy/Network.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <vector>

#include "anatomy/Layer.h"

namespace itk::tissueseg {

namespace {

constexpr std::array<std::size_t, 4> kWidths{16, 32, 48, 80};
constexpr std::size_t kDescents = kWidths.size() - 1;

/** In the order in which they run, which is that of the stored weights. */
std::vector<Layer> ReadLayers() {
  std::vector<Layer> layers;
  const std::uint16_t* stored = kStoredWeights;
  layers.emplace_back(Layer::Kind::Spatial, kInputBlock, kWidths[0], stored);
  for (std::size_t level = 1; level <= kDescents; ++level) {
    layers.emplace_back(Layer::Kind::Spatial, kWidths[level - 1], kWidths[level], stored);
    layers.emplace_back(Layer::Kind::Spatial, kWidths[level], kWidths[level], stored);
  }
  for (std::size_t level = kDescents; level > 0; --level) {
    layers.emplace_back(Layer::Kind::Spatial, kWidths[level], kWidths[level], stored);
    layers.emplace_back(Layer::Kind::Pointwise, kWidths[level], kWidths[level - 1], stored);
  }
  layers.emplace_back(Layer::Kind::Pointwise, kWidths[1], 1, stored);
  layers.emplace_back(Layer::Kind::Spatial, kWidths[0], kWidths[0], stored);
  layers.emplace_back(Layer::Kind::Pointwise, kWidths[0], kNetworkClasses, stored);
  if (stored != kStoredWeights + kStoredWeightCount) {
    throw std::logic_error("the anatomy network's weights do not fit its layers");
  }
  return layers;
}

/** The intensity, its detail relative to the local contrast, and its ratio to its surroundings. */
Tensor InputFeatures(const Cube& image, const Cube& local, Execution& execution) {
  Cube contrast(image.size);
  for (std::size_t cell = 0; cell < image.Count(); ++cell) {
    contrast.values[cell] = std::abs(image.values[cell] - local.values[cell]);
  }
  contrast = BoxMean(BoxMean(contrast, 3, execution), 3, execution);
  const Cube surroundings = BoxMean(BoxMean(image, 4, execution), 4, execution);

  Tensor features(image.size, kInputBlock);
  execution.ForEach(image.size[2], [&](std::size_t z) {
    for (std::size_t y = 0; y < image.size[1]; ++y) {
      float* out = features.Line(y, z, 0);
      const std::size_t first = image.Offset({0, y, z});
      for (std::size_t cell = first; cell < first + image.size[0]; ++cell, out += kInputBlock) {
        const float value = image.values[cell];
        out[0] = 2 * value - 1;
        out[1] = (value - local.values[cell]) / (contrast.values[cell] + 0.02F);
        out[2] = 2 * (value - surroundings.values[cell]) / (surroundings.values[cell] + 0.15F);
      }
    }
  });
  return features;
}

/** Visits each line of `coarse`, on all threads, with each of the four lines of `fine` that it covers. */
template <typename TCoarse, typename TFine, typename TVisitor>
void ForEachCoveredLine(TCoarse& coarse, TFine& fine, Execution& execution, const TVisitor& visit) {
  execution.ForEach(coarse.Size()[2], [&](std::size_t z) {
    for (std::size_t y = 0; y < coarse.Size()[1]; ++y) {
      for (std::size_t block = 0; block < coarse.Blocks(); ++block) {
        for (std::size_t corner = 0; corner < 4; ++corner) {
          visit(coarse.Line(y, z, block), fine.Line(2 * y + corner % 2, 2 * z + corner / 2, block));
        }
      }
    }
  });
}

Tensor Halved(const Tensor& fine, Execution& execution) {
  const Extent size{fine.Size()[0] / 2, fine.Size()[1] / 2, fine.Size()[2] / 2};
  Tensor coarse(size, fine.Blocks() * kBlock);
  ForEachCoveredLine(coarse, fine, execution, [n = size[0]](float* __restrict out, const float* __restrict in) {
    for (std::size_t x = 0; x < n; ++x, out += kBlock, in += 2 * kBlock) {
      for (std::size_t channel = 0; channel < kBlock; ++channel) {
        out[channel] += (in[channel] + in[kBlock + channel]) / 8;
      }
    }
  });
  return coarse;
}

void AddDoubled(Tensor& fine, const Tensor& coarse, Execution& execution) {
  ForEachCoveredLine(coarse, fine, execution,
                     [n = coarse.Size()[0]](const float* __restrict in, float* __restrict out) {
                       for (std::size_t x = 0; x < n; ++x, in += kBlock, out += 2 * kBlock) {
                         for (std::size_t channel = 0; channel < kBlock; ++channel) {
                           out[channel] += in[channel];
                           out[kBlock + channel] += in[channel];
                         }
                       }
                     });
}

/** From the first to the last cell of a row that is not 0. */
Cells WithoutBlankEnds(const Cube& cube, std::size_t y, std::size_t z) {
  const float* line = cube.Line(y, z);
  Cells cells{0, cube.size[0]};
  while (cells.count > 0 && line[cells.first] == 0) {
    ++cells.first;
    --cells.count;
  }
  while (cells.count > 0 && line[cells.first + cells.count - 1] == 0) {
    --cells.count;
  }
  return cells;
}

using CellChoice = std::function<Cells(std::size_t y, std::size_t z)>;

/** The last two layers and the softmax, row by row, which spares two of the largest tensors. */
void Classify(const Tensor& features, const Layer& refine, const Layer& head, const CellChoice& choose,
              Execution& execution, const RowReceiver& receive) {
  const Extent& size = features.Size();
  const std::size_t padded = size[0] + kMaximumLanes;
  const std::vector<float> everywhere(padded, 1);
  execution.ForEach(size[2], [&](std::size_t z) {
    Field refined(size[0] * kBlock);
    Field logits(size[0] * kBlock);
    Field byClass(padded * kNetworkClasses);
    std::array<float*, kNetworkClasses> lines{};
    std::array<float*, kNetworkClasses> chosen{};
    for (std::size_t k = 0; k < kNetworkClasses; ++k) {
      lines[k] = byClass.Data() + k * padded;
    }
    for (std::size_t y = 0; y < size[1]; ++y) {
      const Cells cells = choose(y, z);
      refine.ApplyToRow(refined.Data(), 0, features, cells, y, z);
      for (std::size_t k = 0; k < kNetworkClasses; ++k) {
        if (k % kBlock == 0) {
          head.ApplyToLine(logits.Data(), k / kBlock, refined.Data(), cells.count);
        }
        chosen[k] = lines[k] + cells.first;
        for (std::size_t x = 0; x < cells.count; ++x) {
          chosen[k][x] = logits.Data()[x * kBlock + k % kBlock];
        }
      }
      Simd().Softmax(chosen.data(), chosen.data(), kNetworkClasses, everywhere.data(), nullptr, cells.count);
      for (std::size_t k = 0; k < kNetworkClasses; ++k) {
        const float elsewhere = k == kOutside ? 1 : 0;
        std::fill(lines[k], chosen[k], elsewhere);
        std::fill(chosen[k] + cells.count, lines[k] + size[0], elsewhere);
      }
      receive(y, z, lines.data());
    }
  });
}

Cube FirstChannel(const Tensor& tensor) {
  Cube cube(tensor.Size());
  for (std::size_t z = 0; z < cube.size[2]; ++z) {
    for (std::size_t y = 0; y < cube.size[1]; ++y) {
      for (std::size_t x = 0; x < cube.size[0]; ++x) {
        cube.Line(y, z)[x] = tensor.Line(y, z, 0)[x * kBlock];
      }
    }
  }
  return cube;
}

}  // namespace

Cube RunNetwork(const Cube& image, BlankEnds blankEnds, Execution& execution, const RowReceiver& receive) {
  static const std::vector<Layer> layers = ReadLayers();
  auto next = layers.begin();
  const auto applyNext = [&](const Tensor& in) { return (next++)->Apply(in, execution); };

  const Cube local = BoxMean(image, 2, execution);
  std::array<Tensor, kWidths.size()> levels;
  levels[0] = applyNext(InputFeatures(image, local, execution));
  for (std::size_t level = 1; level <= kDescents; ++level) {
    const Tensor widened = applyNext(Halved(levels[level - 1], execution));
    levels[level] = applyNext(widened);
  }
  for (std::size_t level = kDescents; level > 0; --level) {
    levels[level] = applyNext(levels[level]);
    AddDoubled(levels[level - 1], applyNext(levels[level]), execution);
  }
  Cube leftness = FirstChannel(applyNext(levels[1]));
  std::generate(levels.begin() + 1, levels.end(), [] { return Tensor(); });
  const auto choose = [&](std::size_t y, std::size_t z) {
    return blankEnds == BlankEnds::Classified ? Cells{0, image.size[0]} : WithoutBlankEnds(local, y, z);
  };
  Classify(levels[0], next[0], next[1], choose, execution, receive);
  return leftness;
}

}  // namespace itk::tissueseg
