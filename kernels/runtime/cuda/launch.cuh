// The one way to start a kernel and to reach shared memory. Neither <<<>>> nor __shared__ appears anywhere
// else, which is what lets a host compiler build the same files for the emulator.
#pragma once

#include <cuda_runtime.h>

#include <cstddef>
#include <type_traits>

#include "kernels/runtime/cuda/limits.hpp"
#include "kernels/runtime/cuda/stream.hpp"

namespace fleetcast::kernels::cuda {

struct LaunchShape {
  dim3 grid;  // y and z stop at 65,535, so whatever grows with the batch belongs in x
  dim3 block;
  std::size_t shared_bytes = 0;
};

// Queues a kernel. Its parameters are numbers, device pointers, and plain structs of those.
template <class... Parameters>
void launch(Stream& stream, const LaunchShape& shape, void (*kernel)(Parameters...),
            std::type_identity_t<Parameters>... arguments) {
  cudaLaunchConfig_t config{};
  config.gridDim = shape.grid;
  config.blockDim = shape.block;
  config.dynamicSmemBytes = shape.shared_bytes;
  config.stream = stream.handle();
  check(cudaLaunchKernelEx(&config, kernel, arguments...), "launch a kernel");
}

// The block's LaunchShape::shared_bytes of shared memory. The contents start undefined.
template <class T>
__device__ T* shared_memory() {
#ifdef __CUDACC__
  extern __shared__ __align__(16) unsigned char block_memory[];
  return reinterpret_cast<T*>(block_memory);
#else
  return static_cast<T*>(emulator::shared_memory());
#endif
}

}  // namespace fleetcast::kernels::cuda
