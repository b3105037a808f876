// Arithmetic along whole columns that lie anywhere in memory, such as the lags of one series or the terms of
// a formula. Nothing is fused and sums keep eight lanes, so every SIMD level gives the same bits.
#pragma once

#include <cstdint>

#include "kernels/runtime/simd.hpp"

namespace fleetcast::kernels::columns {

// Of columns a and b, with the constants `slope` and `offset`. Model files store these numbers.
enum class Function : std::uint8_t {
  shift = 0,     // a + offset
  add = 1,       // a + slope b
  multiply = 2,  // a b
  divide = 3,    // a / b
  sqrt = 4,      // of a; NaN below 0
  log = 5,       // of a; NaN unless it is a positive normal number
  exp = 6,       // of slope a + offset; NaN above 700
  sin = 7,       // of slope a + offset; NaN beyond a million
  tanh = 8,      // of slope a + offset
};

struct Operation {
  Function function = Function::shift;
  double slope = 1;
  double offset = 0;
};

struct Loops {
  // products[i] = the sum over the rows of column * others[i], for `count` others.
  void (*products)(const double* column, const double* const* others, std::int64_t count, std::int64_t rows,
                   double* products);

  // `result` may be `a` or `b`. A function of one column does not read `b`.
  void (*apply)(Operation operation, const double* a, const double* b, std::int64_t rows, double* result);
};

template <SimdLevel Level>
const Loops& loops_at();

const Loops& loops(SimdLevel level);

}  // namespace fleetcast::kernels::columns
