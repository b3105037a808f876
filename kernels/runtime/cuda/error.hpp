// Turns the CUDA runtime's status codes into exceptions.
#pragma once

#include <cuda_runtime_api.h>

#include <stdexcept>
#include <string>

namespace fleetcast::kernels::cuda {

// A refused allocation. Unlike other failures it leaves the device usable, so a driver may try with less.
class OutOfMemory : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// `action` completes the sentence "CUDA could not ...".
inline void check(cudaError_t status, const char* action) {
  if (status == cudaSuccess) {
    return;
  }

  const std::string message = std::string("CUDA could not ") + action + ": " + cudaGetErrorString(status);
  if (status == cudaErrorMemoryAllocation) {
    throw OutOfMemory(message);
  }
  throw std::runtime_error(message);
}

}  // namespace fleetcast::kernels::cuda
