// Chooses the smoothing constants of the intermittent-demand models, on the CPU. Every SIMD level gives the
// same bits.
#pragma once

#include <span>

#include "kernels/runtime/simd.hpp"

namespace fleetcast::kernels {

// The alpha from `least` to `most` with the least squared one-step error, for exponential smoothing that
// starts at the first value. It is their middle if the error does not depend on alpha. `values` are far from
// overflow.
double least_squares_alpha(SimdLevel level, std::span<const double> values, double least, double most);

}  // namespace fleetcast::kernels
