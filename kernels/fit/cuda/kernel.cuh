// A thread for each task, with the whole optimisation inside the kernel. The threads of a warp interleave
// their workspaces, so that their loads coalesce. A thread that finishes takes its next task in the same flat
// loop, and does not wait for the rest of its warp to converge.
#pragma once

#include "kernels/fit/cuda/kernel.hpp"
#include "kernels/fit/solver.hpp"
#include "kernels/runtime/cuda/launch.cuh"

namespace fleetcast::kernels::cuda {

// A block is one warp: threads share nothing, and need most of the registers that one may have.
template <class Form>
__global__ void __launch_bounds__(kWarpSize, 1) fit_tasks(const FitGroup<Form>* group, double* workspace) {
  const std::int64_t size = workspace_size(group->widest);
  const Column<double, kWarpSize> own{workspace + blockIdx.x * size * kWarpSize + threadIdx.x};
  clear(own, size);
  const Solver<Form, Column<double, kWarpSize>> solver(own, group->widest);

  bool fresh = true;
  for (std::int64_t index = std::int64_t{blockIdx.x} * kWarpSize + threadIdx.x; index < group->count;) {
    if (fresh) {
      solver.load(*group, index);
    }
    fresh = solver.step(group->tasks[index]);
    if (fresh) {
      solver.store(*group, index);
      index += std::int64_t{gridDim.x} * kWarpSize;
    }
  }
}

template <class Form>
std::int64_t FitKernel<Form>::warp_size(const FitTask<Form>& widest) {
  return kWarpSize * workspace_size(widest);
}

template <class Form>
void FitKernel<Form>::launch(Stream& stream, const FitGroup<Form>* group, double* workspace,
                             std::int64_t warps) {
  cuda::launch(stream, {blocks_for(warps, 1), kWarpSize}, fit_tasks<Form>, group, workspace);
}

}  // namespace fleetcast::kernels::cuda
