#ifndef itkBrainExtractionImageFilter_h
#define itkBrainExtractionImageFilter_h

#include <vector>

#include "itkImageToImageFilter.h"
#include "tissueseg/ImageGrid.h"
#include "tissueseg/MethodFilter.h"

namespace itk {

namespace tissueseg {
void ExtractBrain(const Grid& grid, const Source& image, Execution& execution, std::uint8_t* mask);
}

/**
 * \class BrainExtractionImageFilter
 * \brief The brain of a whole-head T1 image, with the CSF around it, as a mask of 0 and 1.
 *
 * A smooth mesh grows from inside the brain until it meets the dark skull, after Smith, "Robust
 * automated brain extraction". Spacing is in mm, and the direction must say which way is up.
 *
 * \ingroup TissueSeg
 */
template <typename TInputImage>
class ITK_TEMPLATE_EXPORT BrainExtractionImageFilter : public ImageToImageFilter<TInputImage, Image<std::uint8_t, 3>> {
  tissuesegFilterMacro(BrainExtractionImageFilter, ImageToImageFilter<TInputImage, Image<std::uint8_t, 3>>);
  static_assert(TInputImage::ImageDimension == 3, "Brain extraction takes 3D images");

 protected:
  void EnlargeOutputRequestedRegion(DataObject* output) override {
    output->SetRequestedRegionToLargestPossibleRegion();
  }

  void GenerateData() override {
    this->AllocateOutputs();
    std::vector<double> history;
    tissueseg::Execution execution(*this, history);
    tissueseg::WithITKErrors([&] {
      tissueseg::ExtractBrain(tissueseg::GridOf(*this->GetInput()),
                              tissueseg::MakeSource(this->GetInput()->GetBufferPointer()), execution,
                              this->GetOutput()->GetBufferPointer());
    });
    this->UpdateProgress(1);
  }
};

}  // namespace itk

#endif
