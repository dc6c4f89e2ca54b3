#ifndef tissueseg_BiasCorrection_h
#define tissueseg_BiasCorrection_h

#include <memory>
#include <vector>

#include "models/Mixture.h"
#include "models/SmoothField.h"

namespace itk::tissueseg {

/** Includes a further gain in a row of a result's bias field and corrected channel. */
void IncludeGain(const Scan& scan, std::size_t channel, const float* gain, const Row& row, Segmentation& result);

/** Fits a smooth field and keeps the scan's features corrected by it. Without a field it does nothing. */
class BiasCorrection {
 public:
  /** How the field f acts on observed linear features y. On logarithms it is always x = y - f. */
  enum class Form {
    /** x = y / (1 + f), fitted to y: unbiased by noise. */
    Gain,
    /** x = y (1 - f), fitted to x: an exact minimiser of costs on the corrected features. */
    InverseGain
  };

  BiasCorrection(Scan& scan, std::unique_ptr<SmoothField> field, Form form);

  [[nodiscard]] bool Enabled() const { return m_Field != nullptr; }

  /** Fits the field to Gaussian classes, given each class's weight in a row's voxels. */
  void Update(const std::vector<Gaussian>& classes, const std::function<ConstLines(const Row&, Scratch&)>& weights);

  /** Adds the bias field and the corrected channels. Ends the correction. */
  void Report(Segmentation& result);

 private:
  void Update(const Evidence& evidence);
  void Gain(float* out, std::size_t channel, const Row& row, Scratch& scratch) const;

  Scan& m_Scan;
  std::unique_ptr<SmoothField> m_Field;
  Form m_Form;
  Fields m_Observed;
};

}  // namespace itk::tissueseg

#endif
