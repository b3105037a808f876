// The loops of least squares on a Gram matrix. Each lane has a column to itself and no product is fused, so
// every SIMD level gives the same bits.
#pragma once

#include <cstdint>

#include "kernels/runtime/simd.hpp"

namespace fleetcast::kernels::gram {

inline constexpr std::int64_t kTile = 8;

// The pitch of a row of so many columns. What pads it must be finite.
constexpr std::int64_t padded(std::int64_t columns) {
  return (columns + kTile - 1) / kTile * kTile;
}

// Row-major. `width` and `pitch` are whole tiles.
struct Rows {
  const double* first = nullptr;
  std::int64_t count = 0;
  std::int64_t width = 0;
  std::int64_t pitch = 0;
};

struct Loops {
  // products[i * pitch + j] += the sum over the rows of left[i] * right[j]. If both are the same rows, only
  // the tiles on and above the diagonal are made.
  void (*add_products)(Rows left, Rows right, double* products, std::int64_t pitch);

  // dots[i] = rows[i] . x
  void (*dot_rows)(Rows rows, const double* x, double* dots);

  // rows[i] *= factors[i], or becomes zero where that is 0, whatever it held. The rows lie end to end.
  void (*scale_rows)(double* first, std::int64_t count, std::int64_t width, const double* factors);

  // row -= the sum of weights[i] * rows[i].
  void (*subtract_rows)(Rows rows, const double* weights, double* row);

  // Solves U x = b in place, where U is the square at the left of `upper` and is zero below its diagonal. The
  // rest of x's last tile must be zero.
  void (*back_substitute)(Rows upper, double* x);

  // The least t >= 0 at which |values[j] - t * slopes[j]| grows to bound - t, among the columns where `open`
  // is not zero, and that column; infinity if there is none. `count` is whole tiles.
  double (*first_to_reach)(const double* values, const double* slopes, const double* open, std::int64_t count,
                           double bound, std::int64_t& column);

  // (a, b) = (cosine * a + sine * b, cosine * b - sine * a). `count` is whole tiles.
  void (*rotate)(double* a, double* b, std::int64_t count, double cosine, double sine);
};

template <SimdLevel Level>
const Loops& loops_at();

const Loops& loops(SimdLevel level);

}  // namespace fleetcast::kernels::gram
