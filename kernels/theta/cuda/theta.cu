// Compiles this family's fits for the device.

#include "kernels/fit/cuda/kernel.cuh"
#include "kernels/fit/recurrence_problem.hpp"
#include "kernels/theta/recurrences.hpp"

namespace fleetcast::kernels::cuda {

template struct FitKernel<ThetaForm>;
template struct FitKernel<SesForm>;

}  // namespace fleetcast::kernels::cuda
