#include "anatomy/Nuclei.h"

#include <algorithm>
#include <cmath>

#include "kernels/Kernels.h"

namespace itk::tissueseg {

namespace {

/** In cells, from side to side, front to back, and bottom to top. */
constexpr Extent kNucleiBox{48, 48, 40};
/** The second look fades out towards the box's faces. */
constexpr float kFadingCells = 5;

float TrustAt(std::size_t cell, std::size_t size) {
  return std::min(static_cast<float>(std::min(cell, size - 1 - cell)) / kFadingCells, 1.0F);
}

bool DecidesMask(std::size_t k) { return k == kOutside || k == kDuraAndVessels; }

}  // namespace

void LookAgainAtNuclei(NetworkRun& run, const DenseVolume& image, double brightEnd, Workers& workers) {
  const Lattice& lattice = run.lattice;
  const Box nuclei = lattice.BoxOf(run.chances.Sum(kDeepNuclei + ClassList{kHippocampus, kAmygdala}, workers), 0.7F);
  Extent first{};
  Extent size{};
  for (std::size_t headAxis = 0; headAxis < 3; ++headAxis) {
    const std::size_t axis = run.turn.axes[headAxis];
    size[axis] = std::min(kNucleiBox[headAxis], lattice.size[axis]);
    const double middle = ((nuclei.begin[axis] + nuclei.end[axis]) / 2 - lattice.origin[axis]) / lattice.spacing;
    const double begin = std::round(middle - static_cast<double>(size[axis]) / 2);
    first[axis] =
        static_cast<std::size_t>(std::clamp(begin, 0.0, static_cast<double>(lattice.size[axis] - size[axis])));
  }
  const DenseVolume part = PartOf(image, first, size);
  Turn mirror = run.turn;
  mirror.reversed[0] = !mirror.reversed[0];
  const ClassProbabilities direct(part, brightEnd, run.turn, workers, nullptr);
  const ClassProbabilities mirrored(part, brightEnd, mirror, workers, nullptr);

  const Kernels& simd = Simd();
  const std::size_t width = size[0];
  workers.ForEach(size[2], [&](std::size_t z) {
    using Line = std::array<float, kNucleiBox[0]>;
    for (std::size_t y = 0; y < size[1]; ++y) {
      const std::size_t cell = image.Offset({first[0], first[1] + y, first[2] + z});
      std::array<Line, kNetworkClasses> before{};
      std::array<Line, kNetworkClasses> after{};
      Line room{};
      Line claimed{};
      for (std::size_t k = 0; k < kNetworkClasses; ++k) {
        if (!DecidesMask(k)) {
          run.chances.AddTo(before[k].data(), 1, k, cell, width);
          direct.AddTo(after[k].data(), 1, k, part.Offset({0, y, z}), width);
          mirrored.AddTo(after[k].data(), 1, k, part.Offset({0, y, z}), width);
          simd.AddScaled(room.data(), before[k].data(), 1, width);
          simd.AddScaled(claimed.data(), after[k].data(), 1, width);
        }
      }
      Line kept{};
      Line taken{};
      for (std::size_t x = 0; x < width; ++x) {
        const float trust = claimed[x] > 0.01F ? TrustAt(x, width) * TrustAt(y, size[1]) * TrustAt(z, size[2]) : 0;
        kept[x] = 1 - trust;
        taken[x] = trust * std::min(room[x], 1.0F) / std::max(claimed[x], 0.01F);
      }
      for (std::size_t k = 0; k < kNetworkClasses; ++k) {
        if (!DecidesMask(k)) {
          simd.Multiply(before[k].data(), before[k].data(), kept.data(), width);
          simd.AddProduct(before[k].data(), after[k].data(), taken.data(), width);
          run.chances.Set(k, static_cast<std::ptrdiff_t>(cell), 1, before[k].data(), width);
        }
      }
    }
  });
}

}  // namespace itk::tissueseg
