// How much of a series is its season (Wang, Smith and Hyndman 2006).
#pragma once

#include <span>

#include "kernels/runtime/context.hpp"

namespace fleetcast {

// 1 - var(remainder) / var(season + remainder) of an STL decomposition, cut to [0, 1]. It is 0 for fewer than
// two seasons. `values` are finite.
double seasonal_strength(const kernels::Context& context, std::span<const double> values, int season);

}  // namespace fleetcast
