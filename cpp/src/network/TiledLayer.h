#ifndef tissueseg_TiledLayer_h
#define tissueseg_TiledLayer_h

#include <functional>
#include <vector>

#include "network/Tensor.h"
#include "network/Weights.h"

namespace itk::tissueseg {

/** Consecutive cells along one axis. */
struct Cells {
  std::size_t first;
  std::size_t count;
};

/** Some columns of kTile rows, through some slices. Its first column and row, and its width, are multiples of kTile. */
struct Slab {
  Cells columns;
  std::size_t firstRow;
  Cells slices;
};

/** Divides a volume into slabs of its full width, and visits them on all threads. */
void ForEachSlab(const Extent& size, Workers& workers, const std::function<void(const Slab&)>& visit);

/**
 * A 3 x 3 x 3 convolution and a rectifier, with a quarter of the multiplications: each slice goes through Winograd's
 * transform in tiles. That takes four times the weights, so it pays only for narrow layers on many cells.
 */
class TiledLayer {
 public:
  /** Both widths are multiples of kBlock. */
  TiledLayer(std::size_t inputs, std::size_t outputs, StoredWeights& stored);

  [[nodiscard]] Tensor Apply(const Tensor& in, Workers& workers) const;

  /** Gets one block of outputs in one slice of a slab. `write` puts its kTile rows wherever they are wanted. */
  using Writer = std::function<void(float* rows, std::size_t rowStep)>;
  using Receiver = std::function<void(std::size_t z, std::size_t block, const Writer& write)>;
  void ApplyToSlab(const Tensor& in, const Slab& slab, const Receiver& receive) const;

 private:
  [[nodiscard]] std::size_t WeightsAt(std::size_t block, std::size_t point) const {
    return (block * kTilePoints + point) * 3 * m_Inputs * kBlock;
  }

  std::size_t m_Inputs;
  std::size_t m_Outputs;
  /** By block of outputs, point of the tile, slice, input and output. */
  Field m_Weights;
  std::vector<float> m_Biases;
};

}  // namespace itk::tissueseg

#endif
