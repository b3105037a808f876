// STL's inner loops for one SIMD level, as the driver calls them.
//
// Each lane makes one output, summing its terms in the same order at any width, so all levels give the same
// bits. Only plain pointers cross this boundary.
#pragma once

#include <cstdint>

#include "kernels/runtime/simd.hpp"

namespace fleetcast::kernels {

// The loops work in whole packs, so they read and write up to this many numbers past the end of an array.
inline constexpr std::int64_t kStlPadding = 32;

// A loess of `length` evenly spaced points, evaluated from position -margin to length - 1 + margin.
struct Loess {
  std::int64_t length = 0;
  std::int64_t window = 0;  // odd
  int degree = 0;           // 0 or 1
  int margin = 0;

  // With equal weights, an output at least window / 2 from both ends is a convolution with `bell`, and the
  // first `ends` outputs are `matrix` times the first `taps` points. The last ones are their mirror image.
  std::int64_t ends = 0;
  std::int64_t taps = 0;
  double* bell = nullptr;    // [distance], if window <= length
  double* matrix = nullptr;  // [pack of outputs][tap][lane]; null if it would be too large to keep
};

// A series seen as `season` interleaved subseries. The first length % season of them have one point more.
struct Cycles {
  std::int64_t length = 0;
  std::int64_t season = 0;
  Loess longer;
  Loess shorter;
};

// Null `weights` are equal ones. An output with no weight in its window is NaN.
struct StlLoops {
  void (*tabulate)(const Loess& loess);
  void (*smooth)(const Loess& loess, const double* values, const double* weights, double* smoothed);

  // Smooths each subseries, and extends it by a point at each end: `smoothed` has length + 2 * season values.
  void (*smooth_cycles)(const Cycles& cycles, const double* values, const double* weights, double* smoothed);

  // Moving averages of season, season and 3 points, from length + 2 * season values to `length`.
  // Both other arrays need room for as many as `values`.
  void (*average)(const double* values, std::int64_t length, std::int64_t season, double* spare,
                  double* averages);

  void (*subtract)(const double* from, const double* taken, std::int64_t count, double* left);
};

template <SimdLevel Level>
const StlLoops& stl_loops();

}  // namespace fleetcast::kernels
