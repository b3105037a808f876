// The dense operations that are compiled for each SIMD level.
#pragma once

#include <cstdint>

#include "kernels/residual/dense.hpp"
#include "kernels/runtime/simd.hpp"

namespace fleetcast::kernels::residual {

// A whole number of every level's panels.
inline constexpr std::int64_t kStripColumns = 32;

// An entry's bits depend neither on the range that it is part of nor on its row's place in the matrix.
struct Loops {
  void (*multiply)(const Product& product, std::int64_t first_column, std::int64_t end_column);
  void (*gather)(const Gather& batch);
  void (*score)(const Scoring& scoring);
  void (*descend)(const AdamStep& step, std::int64_t first, std::int64_t end);
};

template <SimdLevel Level>
const Loops& loops();

}  // namespace fleetcast::kernels::residual
