// Trains small networks on a device, in as many pieces as its memory asks for.
#pragma once

#include <span>

#include "kernels/network/plan.hpp"
#include "kernels/runtime/cuda/pipeline.hpp"

namespace fleetcast::kernels::network {

void train_on_device(cuda::Pipeline& pipeline, std::span<Plan> plans);

}  // namespace fleetcast::kernels::network
