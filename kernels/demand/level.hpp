// The inner loop of the search for a smoothing constant, for one SIMD level.
#pragma once

#include <cstdint>

#include "kernels/runtime/simd.hpp"

namespace fleetcast::kernels {

// The same at every level, so that all take the same steps.
inline constexpr int kAlphaCandidates = 16;

// For each candidate, in a lane of its own: the sum of the squared one-step errors of exponential smoothing
// that starts at the first value.
template <SimdLevel Level>
void smoothing_errors(const double* values, std::int64_t count, const double* alphas, double* errors);

}  // namespace fleetcast::kernels
