// Compiled once for each SIMD level.

#include <numbers>

#include "kernels/harmonic/level.hpp"
#include "kernels/runtime/pack.hpp"

namespace fleetcast::kernels {
namespace {

using Index = std::int64_t;
using Terms = Pack<double, xsimd::default_arch, 2>;
using Wide = Pack<double, xsimd::default_arch, xsimd::batch<double>::size == 8 ? 2 : 4>;
static_assert(kHarmonicPadding % Wide::kWidth == 0);

// Adding this and taking it away rounds to a whole number.
constexpr double kRounder = 0x1.8p52;

// Taylor's series of sin(2 pi x) / x, in x * x. Within a quarter turn the next term is below 1e-17.
struct SineSeries {
  static constexpr int kCount = 11;
  double terms[kCount] = {2 * std::numbers::pi};

  consteval SineSeries() {
    for (int k = 1; k < kCount; ++k) {
      terms[k] = -terms[k - 1] * terms[0] * terms[0] / (2 * k * (2 * k + 1));
    }
  }
};

void waves(const double* frequencies, const double* phases, Index pitch, double time, double* row) {
  static constexpr SineSeries kSine;
  for (Index i = 0; i < pitch; i += Wide::kWidth) {
    const Wide turns = Wide::load(frequencies + i) * Wide::all(time) + Wide::load(phases + i);
    const Wide whole = turns + Wide::all(kRounder) - Wide::all(kRounder);
    const Wide x = Wide::all(0.25) - abs(turns - whole);
    const Wide square = x * x;
    Wide sum = Wide::all(kSine.terms[SineSeries::kCount - 1]);
    for (int k = SineSeries::kCount - 2; k >= 0; --k) {
      sum = sum * square + Wide::all(kSine.terms[k]);
    }
    (sum * x).store(row + i);
  }
}

void add_products(const double* rows, Index count, Index columns, Index pitch, double* products) {
  constexpr int kTile = 4;  // rows of the table that share each load
  for (Index i = 0; i < columns; i += kTile) {
    for (Index j = 0; j < i + kTile; j += Terms::kWidth) {
      Terms sums[kTile];
      for (int k = 0; k < kTile; ++k) {
        sums[k] = Terms::load(products + (i + k) * pitch + j);
      }
      for (const double* row = rows; row < rows + count * pitch; row += pitch) {
        const Terms terms = Terms::load(row + j);
        for (int k = 0; k < kTile; ++k) {
          sums[k] = sums[k] + Terms::all(row[i + k]) * terms;
        }
      }
      for (int k = 0; k < kTile; ++k) {
        sums[k].store(products + (i + k) * pitch + j);
      }
    }
  }
}

void eliminate(const double* rows, const double* weights, Index stride, Index count, Index begin, Index pitch,
               double* target) {
  for (Index i = begin - begin % kHarmonicPadding; i < pitch; i += Wide::kWidth) {
    Wide left = Wide::load(target + i);
    for (Index k = 0; k < count; ++k) {
      left = left - Wide::all(weights[k * stride]) * Wide::load(rows + k * pitch + i);
    }
    left.store(target + i);
  }
}

}  // namespace

template <>
const HarmonicLoops& harmonic_loops<SimdLevel::FLEETCAST_LEVEL>() {
  static constexpr HarmonicLoops kLoops = {waves, add_products, eliminate};
  return kLoops;
}

}  // namespace fleetcast::kernels
