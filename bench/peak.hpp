// Loops of nothing but independent multiply-adds, which show the most arithmetic that one core can do.
#pragma once

#include "kernels/runtime/simd.hpp"

namespace fleetcast::bench {

// Each returns the floating-point operations that it did.
struct Peak {
  double (*single_precision)();
  double (*double_precision)();
};

template <kernels::SimdLevel Level>
const Peak& peak_loops();

}  // namespace fleetcast::bench
