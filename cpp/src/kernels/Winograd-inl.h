// Winograd's transforms F(4, 3), as in Lavin and Gray, "Fast Algorithms for Convolutional Neural Networks".
// Highway includes this once per instruction set, hence the toggled guard.
#if defined(tissueseg_Winograd_inl_h) == defined(HWY_TARGET_TOGGLE)
#ifdef tissueseg_Winograd_inl_h
#undef tissueseg_Winograd_inl_h
#else
#define tissueseg_Winograd_inl_h
#endif

#include "kernels/Kernels.h"
#include "kernels/Vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace itk::tissueseg::HWY_NAMESPACE {

/** Six inputs along one axis become six points. */
HWY_INLINE void ToPoints(float* out, Size outStep, const float* in, Size inStep) {
  const Vector d0 = Get(in);
  const Vector d1 = Get(in + inStep);
  const Vector d2 = Get(in + 2 * inStep);
  const Vector d3 = Get(in + 3 * inStep);
  const Vector d4 = Get(in + 4 * inStep);
  const Vector d5 = Get(in + 5 * inStep);
  const Vector evenAtOne = hn::NegMulAdd(All(4), d2, d4);
  const Vector oddAtOne = hn::NegMulAdd(All(4), d1, d3);
  const Vector evenAtTwo = hn::Sub(d4, d2);
  const Vector oddAtTwo = hn::Sub(d3, d1);
  Put(hn::MulAdd(All(4), hn::Sub(d0, d2), evenAtTwo), out);
  Put(hn::Add(evenAtOne, oddAtOne), out + outStep);
  Put(hn::Sub(evenAtOne, oddAtOne), out + 2 * outStep);
  Put(hn::MulAdd(All(2), oddAtTwo, evenAtTwo), out + 3 * outStep);
  Put(hn::NegMulAdd(All(2), oddAtTwo, evenAtTwo), out + 4 * outStep);
  Put(hn::NegMulAdd(All(4), oddAtTwo, hn::Sub(d5, d3)), out + 5 * outStep);
}

/** Six points become four outputs, each of which goes through `finish`. */
template <typename TFinish>
HWY_INLINE void FromPoints(float* out, Size outStep, const float* in, Size inStep, TFinish finish) {
  const Vector evenAtOne = hn::Add(Get(in + inStep), Get(in + 2 * inStep));
  const Vector oddAtOne = hn::Sub(Get(in + inStep), Get(in + 2 * inStep));
  const Vector evenAtTwo = hn::Add(Get(in + 3 * inStep), Get(in + 4 * inStep));
  const Vector oddAtTwo = hn::Sub(Get(in + 3 * inStep), Get(in + 4 * inStep));
  Put(finish(hn::Add(hn::Add(evenAtOne, evenAtTwo), Get(in))), out);
  Put(finish(hn::MulAdd(All(2), oddAtTwo, oddAtOne)), out + outStep);
  Put(finish(hn::MulAdd(All(4), evenAtTwo, evenAtOne)), out + 2 * outStep);
  Put(finish(hn::Add(hn::MulAdd(All(8), oddAtTwo, oddAtOne), Get(in + 5 * inStep))), out + 3 * outStep);
}

inline void ToTiles(float* points, const float* rows, Size rowStep, Size tiles) {
  HWY_ALIGN float alongY[kTilePoints * kBlock];
  const Size pointStep = tiles * kBlock;
  for (Size tile = 0; tile < tiles; ++tile) {
    for (Size lane = 0; lane < kBlock; lane += Step()) {
      for (Size x = 0; x < kTileSpan; ++x) {
        ToPoints(alongY + x * kBlock, kTileSpan * kBlock, rows + (tile * kTile + x) * kBlock + lane, rowStep);
      }
      for (Size y = 0; y < kTileSpan; ++y) {
        ToPoints(points + y * kTileSpan * pointStep + tile * kBlock + lane, pointStep, alongY + y * kTileSpan * kBlock,
                 kBlock);
      }
    }
  }
}

inline void FromTiles(float* rows, Size rowStep, const float* points, const float* biases, Size tiles) {
  HWY_ALIGN float alongY[kTile * kTileSpan * kBlock];
  const Size pointStep = tiles * kBlock;
  for (Size tile = 0; tile < tiles; ++tile) {
    for (Size lane = 0; lane < kBlock; lane += Step()) {
      for (Size x = 0; x < kTileSpan; ++x) {
        FromPoints(alongY + x * kBlock, kTileSpan * kBlock, points + x * pointStep + tile * kBlock + lane,
                   kTileSpan * pointStep, [](Vector sum) HWY_ATTR { return sum; });
      }
      for (Size y = 0; y < kTile; ++y) {
        FromPoints(rows + y * rowStep + tile * kTile * kBlock + lane, kBlock, alongY + y * kTileSpan * kBlock, kBlock,
                   [bias = biases + lane](Vector sum) HWY_ATTR { return hn::Max(hn::Add(sum, Get(bias)), All(0)); });
      }
    }
  }
}

}  // namespace itk::tissueseg::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
