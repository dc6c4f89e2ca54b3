#ifndef tissueseg_Weights_h
#define tissueseg_Weights_h

#include <cstddef>
#include <cstdint>
#include <vector>

namespace itk::tissueseg {

/** Half-precision numbers, as training/export.py writes them. */
struct StoredWeights {
  /** The next numbers, which it moves past. */
  std::vector<float> Take(std::size_t wanted);

  const std::uint16_t* numbers;
  std::size_t count;
};

/** Made from weights.bin when the library is built. */
extern const StoredWeights kWeights;

}  // namespace itk::tissueseg

#endif
