// What only a C++ application sees: 2D and integer images, pipeline outputs, events and exceptions.

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <iostream>
#include <random>
#include <sstream>

#include "itkAdaptiveFuzzyCMeansImageFilter.h"
#include "itkAutoTissueImageFilter.h"
#include "itkBoxCoxMixtureImageFilter.h"
#include "itkFuzzyConnectednessImageFilter.h"
#include "itkGathGevaImageFilter.h"
#include "itkGaussianMixtureImageFilter.h"
#include "itkGustafsonKesselImageFilter.h"
#include "itkHMRFICMImageFilter.h"
#include "itkHMRFImageFilter.h"
#include "itkMultiphaseLevelSetImageFilter.h"
#include "itkPartialVolumeImageFilter.h"
#include "itkTissueThresholdImageFilter.h"

#define CHECK(condition)                                                               \
  if (!(condition)) {                                                                  \
    std::cerr << __PRETTY_FUNCTION__ << ", line " << __LINE__ << ": " #condition "\n"; \
    std::exit(EXIT_FAILURE);                                                           \
  }

namespace {

using Plane = itk::Image<short, 2>;
using Volume = itk::Image<double, 3>;

constexpr std::size_t kSide = 48;

/** Stripes along x, in about a brain's shares. */
int TrueLabel(std::size_t offset) {
  const std::size_t x = offset % kSide;
  return x < 6 ? 0 : x < 10 ? 1 : x < 31 ? 2 : 3;
}

template <typename TImage>
typename TImage::Pointer MakeStripes(std::size_t side = kSide) {
  const auto image = TImage::New();
  image->SetRegions(typename TImage::RegionType(TImage::IndexType::Filled(5), TImage::SizeType::Filled(side)));
  image->Allocate();
  std::mt19937 random(1);
  std::normal_distribution<double> noise(0, 10);
  for (std::size_t i = 0; i < image->GetBufferedRegion().GetNumberOfPixels(); ++i) {
    image->GetBufferPointer()[i] =
        static_cast<typename TImage::PixelType>(TrueLabel(i) == 0 ? 0 : 300 * TrueLabel(i) + noise(random));
  }
  return image;
}

template <typename TException, typename TWork>
bool Throws(const TWork& work) {
  try {
    work();
  } catch (const TException&) {
    return true;
  }
  return false;
}

template <typename TFilter>
void FindsTheStripes() {
  const auto filter = TFilter::New();
  filter->SetInput(MakeStripes<typename TFilter::InputImageType>());
  const auto* before = filter->GetProbabilityOutput(1);
  filter->Update();
  const auto* after = filter->GetProbabilityOutput(2);
  const std::size_t count = filter->GetOutput()->GetBufferedRegion().GetNumberOfPixels();
  CHECK(after->GetBufferedRegion() == filter->GetInput()->GetBufferedRegion());
  for (std::size_t i = 0; i < count; ++i) {
    CHECK(filter->GetOutput()->GetBufferPointer()[i] == TrueLabel(i));
    CHECK((before->GetBufferPointer()[i] > 0.5) == (TrueLabel(i) == 2));
    CHECK((after->GetBufferPointer()[i] > 0.5) == (TrueLabel(i) == 3));
  }
  CHECK(std::abs(filter->GetModel("means")[1] - 600) < 10);
  CHECK(std::abs(filter->GetVolumes()[2] * 1000 / static_cast<double>(count) - 17.0 / kSide) < 0.01);
}

template <template <typename...> class... TFilters>
void AllFindTheStripes() {
  (FindsTheStripes<TFilters<Plane>>(), ...);
  (FindsTheStripes<TFilters<Volume>>(), ...);
}

void ThePipelineRunsOnlyWhenNeeded() {
  const auto filter = itk::HMRFImageFilter<Plane>::New();
  int fits = 0;
  unsigned int iterations = 0;
  filter->AddObserver(itk::StartEvent(), [&](const itk::EventObject&) { ++fits; });
  filter->AddObserver(itk::IterationEvent(), [&](const itk::EventObject&) { ++iterations; });
  filter->SetInput(MakeStripes<Plane>());
  auto* corrected = filter->GetCorrectedOutput();
  corrected->Update();
  CHECK(fits == 1 && iterations > 0 && iterations == filter->GetElapsedIterations());
  CHECK(corrected->GetBufferPointer()[kSide - 1] > 800);

  filter->SetBeta(filter->GetBeta());
  filter->GetBiasFieldOutput()->Update();
  filter->Update();
  CHECK(fits == 1);

  filter->SetContrast(itk::TissueContrast::T2);
  filter->Update();
  CHECK(fits == 2 && filter->GetOutput()->GetBufferPointer()[kSide - 1] == 1);

  std::ostringstream printed;
  filter->Print(printed);
  CHECK(printed.str().find("NumberOfCycles: 3") != std::string::npos);
}

void FailuresAreITKExceptions() {
  const auto filter = itk::HMRFImageFilter<Volume>::New();
  const auto update = [&filter] { filter->Update(); };
  CHECK(Throws<itk::ExceptionObject>([&] { filter->GetVolumes(); }));
  filter->SetInput(MakeStripes<Volume>());
  filter->SetBeta(-1);
  CHECK(Throws<itk::InvalidArgumentError>(update));

  filter->SetBeta(0.1);
  const auto tag =
      filter->AddObserver(itk::IterationEvent(), [&](const itk::EventObject&) { filter->AbortGenerateDataOn(); });
  CHECK(Throws<itk::ProcessAborted>(update));
  filter->RemoveObserver(tag);
  filter->Update();
  CHECK(filter->GetConverged());
  CHECK(Throws<itk::InvalidArgumentError>([&] { filter->GetMapOutput("fractions", 0); }));

  filter->SetInput(1, MakeStripes<Volume>(kSide - 1));
  CHECK(Throws<itk::ExceptionObject>(update));
}

}  // namespace

int main() {
  AllFindTheStripes<itk::AutoTissueImageFilter, itk::GaussianMixtureImageFilter, itk::HMRFImageFilter,
                    itk::HMRFICMImageFilter, itk::BoxCoxMixtureImageFilter, itk::PartialVolumeImageFilter,
                    itk::AdaptiveFuzzyCMeansImageFilter, itk::GustafsonKesselImageFilter, itk::GathGevaImageFilter,
                    itk::MultiphaseLevelSetImageFilter, itk::TissueThresholdImageFilter,
                    itk::FuzzyConnectednessImageFilter>();
  ThePipelineRunsOnlyWhenNeeded();
  FailuresAreITKExceptions();
  std::cout << "all checks hold\n";
}
