#ifndef tissueseg_Convolution_h
#define tissueseg_Convolution_h

#include <cstddef>

namespace itk::tissueseg {

/** The network's channels come in blocks of this many, which lie together for each voxel of a row. */
constexpr std::size_t kBlock = 16;
/** The network's input is one block of this many. */
constexpr std::size_t kInputBlock = 3;

/** Winograd's transform gives square tiles of kTile outputs a side, from kTileSpan inputs a side. */
constexpr std::size_t kTile = 4;
constexpr std::size_t kTileSpan = kTile + 2;
constexpr std::size_t kTilePoints = kTileSpan * kTileSpan;

/** One block of a layer's outputs. */
struct Convolution {
  /** By input line, channel in the line, tap along x, and output. */
  const float* weights;
  const float* biases;
  /** Of each input line: kBlock, or kInputBlock with three taps. */
  std::size_t channels;
  /** Along x: 1 or 3. With 3, each line starts one voxel before the row. */
  std::size_t taps;
  /** Outputs are raised to this: 0 for a rectifier. */
  float floor;
};

}  // namespace itk::tissueseg

#endif
