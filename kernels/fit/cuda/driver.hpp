// Runs groups of fits on the device: in pieces that fit its memory, each copied while the one before
// computes.
#pragma once

#include "kernels/fit/fit.hpp"
#include "kernels/runtime/cuda/pipeline.hpp"

namespace fleetcast::kernels::cuda {

// Does Device::fit. Throws OutOfMemory only if the device cannot hold one task and its workspace.
void fit_on_device(Pipeline& pipeline, const AnyFitGroups& groups);

}  // namespace fleetcast::kernels::cuda
