// Compiles this family's fits for the device.

#include "kernels/ets/problem.hpp"
#include "kernels/fit/cuda/kernel.cuh"

namespace fleetcast::kernels::cuda {

template struct FitKernel<EtsForm>;

}  // namespace fleetcast::kernels::cuda
