#ifndef tissueseg_SignalZero_h
#define tissueseg_SignalZero_h

#include <cstddef>
#include <cstdint>
#include <vector>

#include "tissueseg/Problem.h"

namespace itk::tissueseg {

/**
 * The intensity of no signal, which gains and logarithms are relative to. It is 0 unless the image was
 * shifted, as by z-scoring. Then a constant background just under the darkest voxels marks it, or else they do.
 * `sorted` is a sample of the brain's voxels, and `mask` may be null.
 */
double SignalZero(const Source& image, std::size_t voxelCount, const std::uint8_t* mask,
                  const std::vector<float>& sorted);

}  // namespace itk::tissueseg

#endif
