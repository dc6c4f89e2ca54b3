// The network's kernels. Highway includes this once per instruction set, hence the toggled guard.
#if defined(tissueseg_Convolution_inl_h) == defined(HWY_TARGET_TOGGLE)
#ifdef tissueseg_Convolution_inl_h
#undef tissueseg_Convolution_inl_h
#else
#define tissueseg_Convolution_inl_h
#endif

#include <utility>

#include "kernels/Kernels.h"
#include "kernels/Vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace itk::tissueseg::HWY_NAMESPACE {

/**
 * One vector of outputs for the voxels x + kVoxel. Their sums stay in registers, and each input is loaded once for
 * all its taps. The sums are a parameter pack because some processors' vectors cannot form an array.
 */
template <Size kChannels, Size kTaps, Size... kVoxel, typename... TVector>
HWY_INLINE void ConvolveVoxels(float* out, ConstLines lines, Size count, const float* weights, float floor, Size x,
                               std::index_sequence<kVoxel...>, TVector... sums) {
  for (Size line = 0; line < count; ++line) {
    const float* in = lines[line] + x * kChannels;
    HWY_UNROLL(1)
    for (const float* end = in + kChannels; in != end; ++in, weights += kTaps * kBlock) {
      const Vector first = Get(weights);
      if constexpr (kTaps == 1) {
        ((sums = hn::MulAdd(All(in[kVoxel * kChannels]), first, sums)), ...);
      } else {
        const Vector second = Get(weights + kBlock);
        const Vector third = Get(weights + 2 * kBlock);
        ((sums = hn::MulAdd(All(in[kVoxel * kChannels]), first, sums),
          sums = hn::MulAdd(All(in[(kVoxel + 1) * kChannels]), second, sums),
          sums = hn::MulAdd(All(in[(kVoxel + 2) * kChannels]), third, sums)),
         ...);
      }
    }
  }
  (Put(hn::Max(sums, All(floor)), out + (x + kVoxel) * kBlock), ...);
}

template <Size kChannels, Size kTaps, Size... kVoxel>
HWY_NOINLINE void ConvolveRun(float* out, ConstLines lines, Size count, const Convolution& layer, Size x,
                              std::index_sequence<kVoxel...> voxels) {
  for (Size lane = 0; lane < kBlock; lane += Step()) {
    ConvolveVoxels<kChannels, kTaps>(out + lane, lines, count, layer.weights + lane, layer.floor, x, voxels,
                                     (static_cast<void>(kVoxel), Get(layer.biases + lane))...);
  }
}

/** Only processors with the widest vectors have registers for twelve sums. */
constexpr Size kLongestRun = hn::MaxLanes(Floats()) == kBlock ? 12 : 10;

/** A run of kLength voxels, or the longest of an even length that `n` has room for. Returns its length. */
template <Size kChannels, Size kTaps, Size kLength>
HWY_INLINE Size ConvolveSome(float* out, ConstLines lines, Size count, const Convolution& layer, Size x, Size n) {
  if constexpr (kLength > 1) {
    if (n < kLength) {
      return ConvolveSome<kChannels, kTaps, HWY_MAX(kLength - 2, 1)>(out, lines, count, layer, x, n);
    }
  }
  ConvolveRun<kChannels, kTaps>(out, lines, count, layer, x, std::make_index_sequence<kLength>());
  return kLength;
}

template <Size kChannels, Size kTaps>
void ConvolveRow(float* out, ConstLines lines, Size count, const Convolution& layer, Size n) {
  for (Size x = 0; x < n;) {
    // A short run waits for its own sums, so the last two share what is left.
    const Size left = n - x;
    Size length = left > kLongestRun && left < 2 * kLongestRun ? (left + 1) / 2 : left;
    if (length % 2 == 1 && length < kLongestRun && (length < left || x > 0)) {
      // At the row's end, this computes one voxel again.
      x -= length == left ? 1 : 0;
      ++length;
    }
    x += ConvolveSome<kChannels, kTaps, kLongestRun>(out, lines, count, layer, x, length);
  }
}

inline void Convolve(float* out, ConstLines lines, Size count, const Convolution& layer, Size n) {
  if (layer.taps == 1) {
    ConvolveRow<kBlock, 1>(out, lines, count, layer, n);
  } else if (layer.channels == kBlock) {
    ConvolveRow<kBlock, 3>(out, lines, count, layer, n);
  } else {
    ConvolveRow<kInputBlock, 3>(out, lines, count, layer, n);
  }
}

/** Deals the values out to four lines in turn. Each line gets `n`. */
HWY_INLINE void DealToFour(float* a, float* b, float* c, float* d, const float* in, Size n) {
  for (Size x = 0; x < n; x += Step()) {
    Vector first = All(0);
    Vector second = first;
    Vector third = first;
    Vector fourth = first;
    hn::LoadInterleaved4(Floats(), in + 4 * x, first, second, third, fourth);
    Put(first, a + x);
    Put(second, b + x);
    Put(third, c + x);
    Put(fourth, d + x);
  }
}

inline void Unblock(Lines out, const float* in, Size n) {
  constexpr Size kQuarter = 4 * kMaximumLanes;
  HWY_ALIGN float quarters[4 * kQuarter];
  for (Size x = 0; x < n; x += kMaximumLanes) {
    DealToFour(quarters, quarters + kQuarter, quarters + 2 * kQuarter, quarters + 3 * kQuarter, in + x * kBlock,
               kQuarter);
    for (Size i = 0; i < 4; ++i) {
      DealToFour(out[i] + x, out[i + 4] + x, out[i + 8] + x, out[i + 12] + x, quarters + i * kQuarter, kMaximumLanes);
    }
  }
}

}  // namespace itk::tissueseg::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
