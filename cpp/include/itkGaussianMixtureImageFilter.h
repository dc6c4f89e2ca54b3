#ifndef itkGaussianMixtureImageFilter_h
#define itkGaussianMixtureImageFilter_h

#include "tissueseg/MethodFilter.h"

namespace itk {

namespace tissueseg {

struct GaussianMixtureSettings : MixtureSettings {
  GaussianMixtureSettings() : MixtureSettings(200, 1e-3) {}

  std::vector<double> InitialCovariances;
  std::vector<double> InitialWeights;

  template <typename TVisitor>
  void Visit(TVisitor&& visit) {
    MixtureSettings::Visit(visit);
    visit("InitialCovariances", InitialCovariances);
    visit("InitialWeights", InitialWeights);
  }
};

Segmentation Segment(const Problem& problem, const GaussianMixtureSettings& settings);

}  // namespace tissueseg

/**
 * \class GaussianMixtureImageFilter
 * \brief A Gaussian mixture with full covariances, fitted by EM.
 *
 * The history is the log likelihood per voxel, and the tolerance applies to its change.
 *
 * \ingroup TissueSeg
 */
template <typename TInputImage, typename TLabelImage = tissueseg::LabelImageFor<TInputImage>>
class ITK_TEMPLATE_EXPORT GaussianMixtureImageFilter
    : public tissueseg::MixtureFilter<TInputImage, TLabelImage, tissueseg::GaussianMixtureSettings> {
  tissuesegFilterMacro(GaussianMixtureImageFilter,
                       tissueseg::MixtureFilter<TInputImage, TLabelImage, tissueseg::GaussianMixtureSettings>);

  /** Class by class, row-major, in image units. */
  tissuesegSettingMacro(InitialCovariances, std::vector<double>);
  tissuesegSettingMacro(InitialWeights, std::vector<double>);
};

}  // namespace itk

#endif
