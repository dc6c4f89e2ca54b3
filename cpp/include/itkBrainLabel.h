#ifndef itkBrainLabel_h
#define itkBrainLabel_h

#include <cstdint>

namespace itk {

/** The labels of AutoTissueImageFilter's structures, which are FreeSurfer's numbers. \ingroup TissueSeg */
enum class BrainLabel : std::uint8_t {
  None = 0,
  LeftCerebralWM = 2,
  LeftCerebralCortex = 3,
  LeftLateralVentricle = 4,
  LeftTemporalHorn = 5,
  LeftCerebellarWM = 7,
  LeftCerebellarCortex = 8,
  LeftThalamus = 10,
  LeftCaudate = 11,
  LeftPutamen = 12,
  LeftPallidum = 13,
  ThirdVentricle = 14,
  FourthVentricle = 15,
  Brainstem = 16,
  LeftHippocampus = 17,
  LeftAmygdala = 18,
  OuterCSF = 24,
  LeftAccumbens = 26,
  LeftVentralDiencephalon = 28,
  RightCerebralWM = 41,
  RightCerebralCortex = 42,
  RightLateralVentricle = 43,
  RightTemporalHorn = 44,
  RightCerebellarWM = 46,
  RightCerebellarCortex = 47,
  RightThalamus = 49,
  RightCaudate = 50,
  RightPutamen = 51,
  RightPallidum = 52,
  RightHippocampus = 53,
  RightAmygdala = 54,
  RightAccumbens = 58,
  RightVentralDiencephalon = 60,
  WMLesion = 77
};

}  // namespace itk

#endif
