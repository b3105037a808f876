// Runs planned scans on the device: in batches that fit its memory, each copied while the one before
// computes.
#pragma once

#include <span>

#include "kernels/runtime/cuda/pipeline.hpp"
#include "kernels/scan/plan.hpp"

namespace fleetcast::kernels::cuda {

// Does Device::scan. Throws OutOfMemory only if the device cannot hold one origin with a few of its lags.
void scan_on_device(Pipeline& pipeline, std::span<const ScanPlan> plans, std::span<Matches> matches);

}  // namespace fleetcast::kernels::cuda
