// Compiles this family's fits for the device.

#include "kernels/arima/problem.hpp"
#include "kernels/fit/cuda/kernel.cuh"

namespace fleetcast::kernels::cuda {

template struct FitKernel<ArimaForm>;
template struct FitKernel<GappyArimaForm>;

}  // namespace fleetcast::kernels::cuda
