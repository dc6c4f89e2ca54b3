#ifndef tissueseg_FuzzyFilter_h
#define tissueseg_FuzzyFilter_h

#include "tissueseg/MethodFilter.h"

namespace itk::tissueseg {

/** The settings that the fuzzy clustering methods of He et al. share. */
struct FuzzySettings : IterationSettings {
  explicit FuzzySettings(double alpha) : IterationSettings(200, 1e-4), Alpha(alpha) {}

  double Fuzzifier{2};
  double Alpha;
  double Beta{0};
  unsigned int BiasFieldOrder{3};
  bool LogIntensities{false};

  template <typename TVisitor>
  void Visit(TVisitor&& visit) {
    IterationSettings::Visit(visit);
    visit("Fuzzifier", Fuzzifier);
    visit("Alpha", Alpha);
    visit("Beta", Beta);
    visit("BiasFieldOrder", BiasFieldOrder);
    visit("LogIntensities", LogIntensities);
  }
};

/** The tolerance applies to the distance that the centres move, with intensities scaled to about 0 to 1. */
template <typename TInputImage, typename TLabelImage, typename TSettings>
class FuzzyFilter : public WithBiasField<IterativeFilter<TInputImage, TLabelImage, TSettings>> {
 public:
  /** The exponent p of the memberships, above 1. */
  tissuesegSettingMacro(Fuzzifier, double);
  /** The weight of the neighbours' intensities. */
  tissuesegSettingMacro(Alpha, double);
  /** The weight of the neighbours' memberships. */
  tissuesegSettingMacro(Beta, double);
  /** The order of the polynomial field, up to 6; 0 turns it off. */
  tissuesegSettingMacro(BiasFieldOrder, unsigned int);
  /** Log intensities with an additive field, in place of linear ones with a gain. */
  tissuesegSettingMacro(LogIntensities, bool);
};

}  // namespace itk::tissueseg

#endif
