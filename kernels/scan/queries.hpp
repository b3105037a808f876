// The queries' half of a plan: segment weights, shifts, norms, whitening, and the rounding margins that make
// screening safe.
#pragma once

#include <cstddef>

#include "kernels/scan/plan.hpp"

namespace fleetcast::kernels {

// Needs the plan's ladder, steps and channels; `weights` is the count that the steps index. Makes the plan
// precise if single precision would rule out too few lags.
void describe_queries(ScanPlan& plan, std::size_t weights);

// Describes the queries of a fast plan again, for the precise sweep.
void make_precise(ScanPlan& plan);

}  // namespace fleetcast::kernels
