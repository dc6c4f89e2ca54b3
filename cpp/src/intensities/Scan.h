#ifndef tissueseg_Scan_h
#define tissueseg_Scan_h

#include <string>
#include <vector>

#include "voxels/Domain.h"

namespace itk::tissueseg {

/** How a channel's intensities became features: (intensity - offset) / scale, about 0 to 1. */
struct Normalisation {
  double offset{0};
  double scale{1};
  /** The least variance that a class can have, given the spacing of the grey levels. */
  double varianceFloor{0};
  /** The features' range, without their tails. */
  double low{0};
  double high{1};
};

/** The masked channels, checked and normalised. Every method starts from one. */
class Scan : public Domain {
 public:
  explicit Scan(const Problem& input, Unmasked unmasked = Unmasked::NonZero);

  [[nodiscard]] std::size_t ChannelCount() const { return channels.size(); }
  [[nodiscard]] std::size_t ClassCount() const { return problem.classes; }

  void RequireOneChannel(const char* method) const;

  /** Raises the features to a small positive floor, and warns if any was zero or negative. */
  void MakePositive();
  /** Replaces the features by their logarithms. */
  void TakeLogarithms();

  [[nodiscard]] double ToFeature(double intensity, std::size_t channel) const;
  [[nodiscard]] double ToIntensity(double feature, std::size_t channel) const;

  /** For each label, the rank of its class from dark to bright in channel 0. */
  [[nodiscard]] std::vector<std::size_t> RankOfLabels() const;

  const Problem& problem;
  /** The features. A bias correction rewrites them as it goes. */
  Fields channels;
  std::vector<Normalisation> normalisations;
  double voxelCount{0};
  bool logarithmic{false};
  std::vector<std::string> warnings;

 private:
  void DropNonFiniteVoxels();
  void Normalise(std::size_t channel);
};

}  // namespace itk::tissueseg

#endif
