#ifndef itkAutoTissueImageFilter_h
#define itkAutoTissueImageFilter_h

#include "tissueseg/MethodFilter.h"

namespace itk {

namespace tissueseg {

struct AutoTissueSettings : MixtureSettings {
  AutoTissueSettings() : MixtureSettings(60, 0.003) {}

  double Beta{1};
  double Denoising{1};
  bool EstimateBiasField{true};
  double BiasFieldWidth{40};
  bool LocalMeans{true};

  template <typename TVisitor>
  void Visit(TVisitor&& visit) {
    MixtureSettings::Visit(visit);
    visit("Beta", Beta);
    visit("Denoising", Denoising);
    visit("EstimateBiasField", EstimateBiasField);
    visit("BiasFieldWidth", BiasFieldWidth);
    visit("LocalMeans", LocalMeans);
  }
};

Segmentation Segment(const Problem& problem, const AutoTissueSettings& settings);

}  // namespace tissueseg

/**
 * \class AutoTissueImageFilter
 * \brief The default method: tissue fractions, posteriors and a bias field, for any contrast.
 *
 * It removes noise by the amount it measures, reads the pure tissues' intensities and the bias field from
 * flat regions, and unmixes each voxel between neighbouring tissues. The history is the pure voxels' spread
 * as a share of the contrast. The tolerance applies to its change, and to that of the means.
 *
 * \ingroup TissueSeg
 */
template <typename TInputImage, typename TLabelImage = tissueseg::LabelImageFor<TInputImage>>
class ITK_TEMPLATE_EXPORT AutoTissueImageFilter
    : public tissueseg::WithBiasField<
          tissueseg::MixtureFilter<TInputImage, TLabelImage, tissueseg::AutoTissueSettings>> {
  tissuesegFilterMacro(
      AutoTissueImageFilter,
      tissueseg::WithBiasField<tissueseg::MixtureFilter<TInputImage, TLabelImage, tissueseg::AutoTissueSettings>>);

  /** The pull of the neighbours' fractions; 0 turns it off. */
  tissuesegSettingMacro(Beta, double);
  /** A factor on the measured noise, which sets the smoothing; 0 turns it off. */
  tissuesegSettingMacro(Denoising, double);
  tissuesegSettingMacro(EstimateBiasField, bool);
  /** The low-pass filter's full width at half maximum, in mm. */
  tissuesegSettingMacro(BiasFieldWidth, double);
  /** Lets grey and white matter each vary slowly across the brain, apart from the bias field. */
  tissuesegSettingMacro(LocalMeans, bool);

  /** The share of label `index` + 1 in each voxel. */
  Image<float, TInputImage::ImageDimension>* GetFractionOutput(unsigned int index) {
    return this->GetMapOutput("fractions", index);
  }
};

}  // namespace itk

#endif
