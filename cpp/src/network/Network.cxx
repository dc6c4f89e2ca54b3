#include "network/Network.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <utility>
#include <vector>

#include "network/Classifier.h"
#include "network/Layer.h"

namespace itk::tissueseg {

namespace {

constexpr std::array<std::size_t, 4> kWidths{kBlock, 32, 48, 80};
constexpr std::size_t kCoarsest = kWidths.size() - 1;

/** The levels below the second, which have too few cells for tiles. */
std::vector<Layer> TakeCoarseLayers(StoredWeights& stored) {
  std::vector<Layer> layers;
  for (std::size_t level = 2; level <= kCoarsest; ++level) {
    layers.emplace_back(Layer::Kind::Spatial, kWidths[level - 1], kWidths[level], stored);
    layers.emplace_back(Layer::Kind::Spatial, kWidths[level], kWidths[level], stored);
  }
  for (std::size_t level = kCoarsest; level >= 2; --level) {
    layers.emplace_back(Layer::Kind::Spatial, kWidths[level], kWidths[level], stored);
    layers.emplace_back(Layer::Kind::Pointwise, kWidths[level], kWidths[level - 1], stored);
  }
  return layers;
}

/** In the order in which they run, which is that of the stored weights. */
struct Layers {
  explicit Layers(StoredWeights stored)
      : stem(Layer::Kind::Spatial, kInputBlock, kWidths[0], stored),
        widen(kWidths[0], kWidths[1], stored),
        encode(kWidths[1], kWidths[1], stored),
        coarse(TakeCoarseLayers(stored)),
        decode(kWidths[1], kWidths[1], stored),
        narrow(Layer::Kind::Pointwise, kWidths[1], kWidths[0], stored),
        midline(Layer::Kind::Pointwise, kWidths[1], 1, stored),
        classifier(stored) {
    if (stored.count > 0) {
      throw std::logic_error("the anatomy network has more weights than its layers");
    }
  }

  Layer stem;
  TiledLayer widen;
  TiledLayer encode;
  std::vector<Layer> coarse;
  TiledLayer decode;
  Layer narrow;
  Layer midline;
  Classifier classifier;
};

/** The intensity, its detail relative to the local contrast, and its ratio to its surroundings. */
Tensor InputFeatures(const DenseVolume& image, const DenseVolume& local, Workers& workers) {
  DenseVolume contrast(image.size);
  for (std::size_t cell = 0; cell < image.Count(); ++cell) {
    contrast.values[cell] = std::abs(image.values[cell] - local.values[cell]);
  }
  contrast = BoxMean(BoxMean(contrast, 3, workers), 3, workers);
  const DenseVolume surroundings = BoxMean(BoxMean(image, 4, workers), 4, workers);

  Tensor features(image.size, kInputBlock);
  workers.ForEach(image.size[2], [&](std::size_t z) {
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
void ForEachCoveredLine(TCoarse& coarse, TFine& fine, Workers& workers, const TVisitor& visit) {
  workers.ForEach(coarse.Size()[2], [&](std::size_t z) {
    for (std::size_t y = 0; y < coarse.Size()[1]; ++y) {
      for (std::size_t block = 0; block < coarse.Blocks(); ++block) {
        for (std::size_t corner = 0; corner < 4; ++corner) {
          visit(coarse.Line(y, z, block), fine.Line(2 * y + corner % 2, 2 * z + corner / 2, block));
        }
      }
    }
  });
}

Tensor Halved(const Tensor& fine, Workers& workers) {
  const Extent size{fine.Size()[0] / 2, fine.Size()[1] / 2, fine.Size()[2] / 2};
  Tensor coarse(size, fine.Blocks() * kBlock);
  ForEachCoveredLine(coarse, fine, workers, [n = size[0]](float* __restrict out, const float* __restrict in) {
    for (std::size_t x = 0; x < n; ++x, out += kBlock, in += 2 * kBlock) {
      for (std::size_t channel = 0; channel < kBlock; ++channel) {
        out[channel] += (in[channel] + in[kBlock + channel]) / 8;
      }
    }
  });
  return coarse;
}

void AddDoubled(Tensor& fine, const Tensor& coarse, Workers& workers) {
  ForEachCoveredLine(coarse, fine, workers, [n = coarse.Size()[0]](const float* __restrict in, float* __restrict out) {
    for (std::size_t x = 0; x < n; ++x, in += kBlock, out += 2 * kBlock) {
      for (std::size_t channel = 0; channel < kBlock; ++channel) {
        out[channel] += in[channel];
        out[kBlock + channel] += in[channel];
      }
    }
  });
}

/** Adds what the coarser levels find to the second level's features. */
void AddCoarseLevels(Tensor& second, const std::vector<Layer>& layers, Workers& workers) {
  auto next = layers.begin();
  const auto applyNext = [&](const Tensor& in) { return (next++)->Apply(in, workers); };
  Tensor third = applyNext(applyNext(Halved(second, workers)));
  const Tensor fourth = applyNext(applyNext(Halved(third, workers)));
  AddDoubled(third, applyNext(applyNext(fourth)), workers);
  AddDoubled(second, applyNext(applyNext(third)), workers);
}

DenseVolume FirstChannel(const Tensor& tensor) {
  DenseVolume volume(tensor.Size());
  for (std::size_t z = 0; z < volume.size[2]; ++z) {
    for (std::size_t y = 0; y < volume.size[1]; ++y) {
      for (std::size_t x = 0; x < volume.size[0]; ++x) {
        volume.Line(y, z)[x] = tensor.Line(y, z, 0)[x * kBlock];
      }
    }
  }
  return volume;
}

}  // namespace

DenseVolume RunNetwork(const DenseVolume& image, BlankEnds blankEnds, Workers& workers, const RowReceiver& receive) {
  static const Layers layers(kWeights);
  const DenseVolume local = BoxMean(image, 2, workers);
  Tensor first = layers.stem.Apply(InputFeatures(image, local, workers), workers);
  Tensor second = layers.encode.Apply(layers.widen.Apply(Halved(first, workers), workers), workers);
  AddCoarseLevels(second, layers.coarse, workers);
  second = layers.decode.Apply(second, workers);
  AddDoubled(first, layers.narrow.Apply(second, workers), workers);
  DenseVolume leftness = FirstChannel(layers.midline.Apply(std::exchange(second, {}), workers));
  layers.classifier.Apply(first, blankEnds == BlankEnds::TakenForOutside ? &local : nullptr, workers, receive);
  return leftness;
}

}  // namespace itk::tissueseg
