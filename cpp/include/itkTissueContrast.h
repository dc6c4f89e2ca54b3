#ifndef itkTissueContrast_h
#define itkTissueContrast_h

#include <array>
#include <cstdint>
#include <ostream>

namespace itk {

/** The weighting of an MR image, which decides the tissues' order of brightness. \ingroup TissueSeg */
enum class TissueContrast : std::uint8_t { T1, T2, PD, FLAIR };

inline std::ostream& operator<<(std::ostream& stream, TissueContrast contrast) {
  constexpr std::array<const char*, 4> kNames{"T1", "T2", "PD", "FLAIR"};
  return stream << kNames.at(static_cast<std::size_t>(contrast));
}

}  // namespace itk

#endif
