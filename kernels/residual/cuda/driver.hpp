// The dense operations on a device: cuBLAS for the products, and small kernels for the rest.
#pragma once

#include <functional>

#include "kernels/residual/dense.hpp"
#include "kernels/runtime/cuda/pipeline.hpp"

namespace fleetcast::kernels::cuda {

// What `use` allocates is freed when it returns. Throws OutOfMemory if the device cannot hold that.
void with_dense_on_device(Pipeline& pipeline, const std::function<void(residual::Dense&)>& use);

}  // namespace fleetcast::kernels::cuda
