// The inner loops of harmonic regression for one SIMD level, with a term in each lane. Sines come from one
// polynomial and sums run in the order of time, so all levels give the same bits.
#pragma once

#include <cstdint>

#include "kernels/runtime/simd.hpp"

namespace fleetcast::kernels {

// Rows, and the count of rows of a square table, are padded to a multiple of this.
inline constexpr std::int64_t kHarmonicPadding = 16;

struct HarmonicLoops {
  // row[i] = cos(2 pi (frequencies[i] * time + phases[i])), for i below `pitch`.
  void (*waves)(const double* frequencies, const double* phases, std::int64_t pitch, double time,
                double* row);

  // Adds row[i] * row[j] of each row to products[i][j], for j <= i < `columns` and some more. Both tables
  // have `pitch` numbers in a row.
  void (*add_products)(const double* rows, std::int64_t count, std::int64_t columns, std::int64_t pitch,
                       double* products);

  // Takes weights[k] * rows[k][i] from target[i] for each k below `count`, for i from `begin`, rounded down
  // to the padding, to `pitch`. The weights lie `stride` apart.
  void (*eliminate)(const double* rows, const double* weights, std::int64_t stride, std::int64_t count,
                    std::int64_t begin, std::int64_t pitch, double* target);
};

template <SimdLevel Level>
const HarmonicLoops& harmonic_loops();

}  // namespace fleetcast::kernels
