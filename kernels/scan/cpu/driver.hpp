// Runs a planned scan on the CPU: tables, sweep and confirmation, a run of lags at a time.
#pragma once

#include "kernels/scan/cpu/level.hpp"
#include "kernels/scan/plan.hpp"

namespace fleetcast::kernels {

// The lags are shared among up to `tasks` TBB tasks. The result does not depend on how many.
Matches scan_on_cpu(const ScanLoops& loops, ScanPlan plan, int tasks);

}  // namespace fleetcast::kernels
