// Every public C++ name of releases 0.1.0 and 0.2.0, with its types. This file only has to compile.

#include <string>
#include <type_traits>
#include <vector>

#include "itkAdaptiveFuzzyCMeansImageFilter.h"
#include "itkAutoTissueImageFilter.h"
#include "itkBoxCoxMixtureImageFilter.h"
#include "itkBrainAnatomyImageFilter.h"
#include "itkBrainExtractionImageFilter.h"
#include "itkFuzzyConnectednessImageFilter.h"
#include "itkGathGevaImageFilter.h"
#include "itkGaussianMixtureImageFilter.h"
#include "itkGustafsonKesselImageFilter.h"
#include "itkHMRFICMImageFilter.h"
#include "itkHMRFImageFilter.h"
#include "itkMultiphaseLevelSetImageFilter.h"
#include "itkPartialVolumeImageFilter.h"
#include "itkTissueContrast.h"
#include "itkTissueSegmentationImageFilter.h"
#include "itkTissueThresholdImageFilter.h"

#define SETTING(name, type) \
  static_assert(std::is_same_v<decltype(filter->Set##name(std::declval<type>()), type(filter->Get##name())), type>)
#define GIVES(call, type) static_assert(std::is_convertible_v<decltype(filter->call), type>)

namespace released {

using Image = itk::Image<float, 3>;
using Labels = itk::Image<unsigned char, 3>;
using Reals = std::vector<double>;
using Count = unsigned int;

template <typename TFilter>
void Iterative([[maybe_unused]] TFilter* filter) {
  SETTING(MaximumNumberOfIterations, Count);
  SETTING(Tolerance, double);
  SETTING(InitialMeans, Reals);
}

template <typename TFilter>
void Mixture(TFilter* filter) {
  Iterative(filter);
  SETTING(PriorWeight, double);
  GIVES(SetPriorImage(0, static_cast<const Image*>(nullptr)), void);
}

template <typename TFilter>
void WithField([[maybe_unused]] TFilter* filter) {
  GIVES(GetBiasFieldOutput(), Image*);
  GIVES(GetBiasFieldOutput(1), Image*);
  GIVES(GetCorrectedOutput(), Image*);
  GIVES(GetCorrectedOutput(1), Image*);
  SETTING(Beta, double);
}

template <typename TFilter>
void Shaded(TFilter* filter) {
  Mixture(filter);
  WithField(filter);
  SETTING(EstimateBiasField, bool);
  SETTING(BiasFieldWidth, double);
}

template <typename TFilter>
void Fuzzy(TFilter* filter) {
  Iterative(filter);
  WithField(filter);
  SETTING(Fuzzifier, double);
  SETTING(Alpha, double);
  SETTING(BiasFieldOrder, Count);
  SETTING(LogIntensities, bool);
}

void Check([[maybe_unused]] itk::TissueSegmentationImageFilter<Image>* filter) {
  SETTING(NumberOfClasses, Count);
  SETTING(Contrast, itk::TissueContrast);
  GIVES(SetMaskImage(static_cast<const Labels*>(nullptr)), void);
  GIVES(GetMaskImage(), const Labels*);
  GIVES(GetOutput(), Labels*);
  GIVES(GetProbabilityOutput(0), Image*);
  GIVES(GetMapOutput("classes", 0), Image*);
  GIVES(GetHistory(), Reals);
  GIVES(GetElapsedIterations(), Count);
  GIVES(GetConverged(), bool);
  GIVES(GetWarnings(), std::vector<std::string>);
  GIVES(GetVolumes(), Reals);
  GIVES(GetModel("means"), Reals);
}

void Check([[maybe_unused]] itk::BrainExtractionImageFilter<Image>* filter) {
  GIVES(GetOutput(), Labels*);
  GIVES(GetWarnings(), std::vector<std::string>);
  SETTING(UseAnatomy, bool);
}

void Check([[maybe_unused]] itk::BrainAnatomyImageFilter<Image>* filter) {
  GIVES(GetOutput(), Labels*);
  GIVES(GetProbabilityOutput(itk::BrainStructure::Ventricles), Image*);
  GIVES(GetStripped(), bool);
  GIVES(GetWarnings(), std::vector<std::string>);
  static_assert(static_cast<int>(itk::BrainStructure::DeepNuclei) == 5);
  static_assert(static_cast<int>(itk::BrainStructure::WMLesion) == 10);
}

void Check(itk::AutoTissueImageFilter<Image>* filter) {
  Shaded(filter);
  SETTING(Denoising, double);
  SETTING(LocalMeans, bool);
  SETTING(UseAnatomy, bool);
  GIVES(GetAnatomyUsed(), bool);
  GIVES(GetRegionOutput(), Image*);
  GIVES(GetRegionVolume(itk::BrainRegion::Brainstem), double);
  GIVES(GetQuality().score, double);
  GIVES(GetQuality().noise, double);
  GIVES(GetQuality().contrast, double);
  GIVES(GetQuality().shading, double);
  static_assert(static_cast<int>(itk::BrainRegion::WMLesion) == 11);
  GIVES(GetFractionOutput(0), Image*);
}

void Check(itk::GaussianMixtureImageFilter<Image>* filter) {
  Mixture(filter);
  SETTING(InitialCovariances, Reals);
  SETTING(InitialWeights, Reals);
}

void Check(itk::HMRFImageFilter<Image>* filter) {
  Shaded(filter);
  SETTING(NumberOfCycles, Count);
  SETTING(LogIntensities, bool);
}

void Check(itk::HMRFICMImageFilter<Image>* filter) {
  Shaded(filter);
  SETTING(LogIntensities, bool);
}

void Check(itk::BoxCoxMixtureImageFilter<Image>* filter) {
  Mixture(filter);
  SETTING(WeightCaps, Reals);
  SETTING(FixedShapes, Reals);
  SETTING(Beta, double);
}

void Check(itk::PartialVolumeImageFilter<Image>* filter) {
  Mixture(filter);
  SETTING(Beta, double);
  SETTING(UseMixedClasses, bool);
  SETTING(MixedPairs, std::vector<unsigned int>);
  SETTING(Interactions, Reals);
  SETTING(IntegrationPoints, Count);
  SETTING(EvenStart, bool);
  GIVES(GetFractionOutput(0), Image*);
}

void Check(itk::AdaptiveFuzzyCMeansImageFilter<Image>* filter) { Fuzzy(filter); }

void Check(itk::GustafsonKesselImageFilter<Image>* filter) { Fuzzy(filter); }

void Check(itk::GathGevaImageFilter<Image>* filter) {
  Fuzzy(filter);
  SETTING(Probabilistic, bool);
  SETTING(StartFromGustafsonKessel, bool);
  SETTING(ExponentialContext, bool);
}

void Check(itk::MultiphaseLevelSetImageFilter<Image>* filter) {
  Iterative(filter);
  SETTING(LengthWeight, double);
  SETTING(AreaWeight, double);
  SETTING(DataWeight, double);
  SETTING(TimeStep, double);
  GIVES(SetInitialLevelSet(0, static_cast<const Image*>(nullptr)), void);
  GIVES(GetLevelSetOutput(0), Image*);
}

void Check([[maybe_unused]] itk::TissueThresholdImageFilter<Image>* filter) { SETTING(Thresholds, Reals); }

void Check([[maybe_unused]] itk::FuzzyConnectednessImageFilter<Image>* filter) {
  SETTING(ObjectWeight, double);
  GIVES(SetSeedImage(static_cast<const Image*>(nullptr)), void);
}

}  // namespace released
