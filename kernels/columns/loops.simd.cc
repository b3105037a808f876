// Compiled once for each SIMD level.

#include "kernels/columns/columns.hpp"
#include "kernels/columns/functions.hpp"
#include "kernels/runtime/pack.hpp"

namespace fleetcast::kernels::columns {
namespace {

constexpr int kLanes = 8;
using Lanes = Pack<double, xsimd::default_arch, kLanes / xsimd::batch<double>::size>;

// The others that share a pass over the column, with their sums in registers.
constexpr int kAbreast = Lanes::kBatchWidth > 2 ? 6 : 3;

template <int Count>
void some_products(const double* column, const double* const* others, std::int64_t count, std::int64_t rows,
                   double* products) {
  if constexpr (Count > 1) {
    if (count < Count) {
      some_products<Count - 1>(column, others, count, rows, products);
      return;
    }
  }

  Lanes sums[Count];
  FLEETCAST_UNROLL
  for (Lanes& sum : sums) {
    sum = Lanes::all(0);
  }
  const std::int64_t whole = rows - rows % kLanes;
  for (std::int64_t row = 0; row < whole; row += kLanes) {
    const Lanes own = Lanes::load(column + row);
    FLEETCAST_UNROLL
    for (int i = 0; i < Count; ++i) {
      sums[i] = sums[i] + own * Lanes::load(others[i] + row);
    }
  }

  FLEETCAST_UNROLL
  for (int i = 0; i < Count; ++i) {
    double lane[kLanes];
    sums[i].store(lane);
    double sum = ((lane[0] + lane[4]) + (lane[2] + lane[6])) + ((lane[1] + lane[5]) + (lane[3] + lane[7]));
    for (std::int64_t row = whole; row < rows; ++row) {
      sum += column[row] * others[i][row];
    }
    products[i] = sum;
  }
}

void all_products(const double* column, const double* const* others, std::int64_t count, std::int64_t rows,
                  double* products) {
  for (std::int64_t first = 0; first < count; first += kAbreast) {
    some_products<kAbreast>(column, others + first, count - first, rows, products + first);
  }
}

template <class Value>
FLEETCAST_SHARED void fill(std::int64_t rows, double* result, Value value_at) {
#pragma omp simd
  for (std::int64_t row = 0; row < rows; ++row) {
    result[row] = value_at(row);
  }
}

void apply(Operation operation, const double* a, const double* b, std::int64_t rows, double* result) {
  using Row = std::int64_t;
  const double slope = operation.slope;
  const double offset = operation.offset;
  switch (operation.function) {
    case Function::shift:
      return fill(rows, result, [=](Row row) { return a[row] + offset; });
    case Function::add:
      return fill(rows, result, [=](Row row) { return a[row] + slope * b[row]; });
    case Function::multiply:
      return fill(rows, result, [=](Row row) { return a[row] * b[row]; });
    case Function::divide:
      return fill(rows, result, [=](Row row) { return a[row] / b[row]; });
    case Function::sqrt:
      return fill(rows, result, [=](Row row) { return __builtin_sqrt(a[row]); });
    case Function::log:
      return fill(rows, result, [=](Row row) { return log_of(a[row]); });
    case Function::exp:
      return fill(rows, result, [=](Row row) { return exp_of(slope * a[row] + offset); });
    case Function::sin:
      return fill(rows, result, [=](Row row) { return sin_of(slope * a[row] + offset); });
    case Function::tanh:
      return fill(rows, result, [=](Row row) { return tanh_of(slope * a[row] + offset); });
  }
}

}  // namespace

template <>
const Loops& loops_at<SimdLevel::FLEETCAST_LEVEL>() {
  static constexpr Loops kLoops{all_products, apply};
  return kLoops;
}

}  // namespace fleetcast::kernels::columns
