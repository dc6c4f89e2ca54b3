#ifndef tissueseg_Layer_h
#define tissueseg_Layer_h

#include <cstdint>
#include <utility>
#include <vector>

#include "anatomy/Cube.h"
#include "kernels/Kernels.h"

namespace itk::tissueseg {

/** Consecutive cells of a row. */
struct Cells {
  std::size_t first;
  std::size_t count;
};

/** A volume of channels with a rim of zeros. Each row holds one line for each block of channels. */
class Tensor {
 public:
  Tensor() = default;
  Tensor(const Extent& size, std::size_t channels);

  [[nodiscard]] const Extent& Size() const { return m_Size; }
  [[nodiscard]] std::size_t Blocks() const { return m_Blocks; }
  [[nodiscard]] std::size_t BlockChannels() const { return m_BlockChannels; }

  /** From the rim's voxel at the start of the line; y and z count the rim too. */
  [[nodiscard]] const float* LineWithRim(std::size_t y, std::size_t z, std::size_t block) const {
    return m_Values.Data() + ((z * (m_Size[1] + 2) + y) * m_Blocks + block) * (m_Size[0] + 2) * m_BlockChannels;
  }
  [[nodiscard]] const float* Line(std::size_t y, std::size_t z, std::size_t block) const {
    return LineWithRim(y + 1, z + 1, block) + m_BlockChannels;
  }
  [[nodiscard]] float* Line(std::size_t y, std::size_t z, std::size_t block) {
    return const_cast<float*>(std::as_const(*this).Line(y, z, block));
  }

 private:
  Extent m_Size{};
  std::size_t m_BlockChannels{0};
  std::size_t m_Blocks{0};
  Field m_Values;
};

/** A convolution with its weights in the kernels' order. */
class Layer {
 public:
  enum class Kind {
    /** 3 x 3 x 3, then a rectifier. */
    Spatial,
    /** 1 x 1 x 1, and linear. */
    Pointwise
  };

  /** Reads its half-precision weights and biases from `stored`, which it moves past them. Zeros fill the last block. */
  Layer(Kind kind, std::size_t inputs, std::size_t outputs, const std::uint16_t*& stored);

  [[nodiscard]] Tensor Apply(const Tensor& in, Execution& execution) const;

  /** One block of outputs for some cells of one row. */
  void ApplyToRow(float* out, std::size_t block, const Tensor& in, Cells cells, std::size_t y, std::size_t z) const;
  /** The same for a pointwise layer with one block of inputs. */
  void ApplyToLine(float* out, std::size_t block, const float* in, std::size_t n) const;

 private:
  [[nodiscard]] Convolution Block(std::size_t block) const;

  Kind m_Kind;
  std::size_t m_Inputs;
  std::size_t m_Outputs;
  std::size_t m_Taps;
  Field m_Weights;
  std::vector<float> m_Biases;
};

}  // namespace itk::tissueseg

#endif
