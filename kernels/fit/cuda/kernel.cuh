// A thread for each task, with the whole optimisation inside the kernel. The threads of a warp interleave
// their workspaces, so that their loads coalesce. A thread that finishes takes its next task in the same flat
// loop, and does not wait for the rest of its warp to converge.
#pragma once

#include "kernels/fit/cuda/kernel.hpp"
#include "kernels/fit/solver.hpp"
#include "kernels/runtime/cuda/launch.cuh"

namespace fleetcast::kernels::cuda {

// A Column whose pitch is the size of the block.
struct ThreadColumn {
  using Number = double;

  double* items = nullptr;

  FLEETCAST_SHARED static std::int64_t pitch() {
#if defined(__CUDA_ARCH__) || !defined(__CUDACC__)
    return blockDim.x;
#else
    return 0;  // nvcc's pass for the host, where this is never called
#endif
  }

  FLEETCAST_SHARED double& operator[](std::int64_t index) const { return items[index * pitch()]; }
  FLEETCAST_SHARED ThreadColumn operator+(std::int64_t count) const { return {items + count * pitch()}; }
};

// A block is at most one warp: threads share nothing, and need most of the registers that one may have.
template <class Form>
__global__ void __launch_bounds__(kWarpSize, 1) fit_tasks(const FitGroup<Form>* group, double* workspace) {
  const std::int64_t size = workspace_size(group->widest);
  const ThreadColumn own{workspace + blockIdx.x * size * blockDim.x + threadIdx.x};
  clear(own, size);
  const Solver<Form, ThreadColumn> solver(own, group->widest);

  bool fresh = true;
  for (std::int64_t index = std::int64_t{blockIdx.x} * blockDim.x + threadIdx.x; index < group->count;) {
    if (fresh) {
      solver.load(*group, index);
    }
    fresh = solver.step(group->tasks[index]);
    if (fresh) {
      solver.store(*group, index);
      index += std::int64_t{gridDim.x} * blockDim.x;
    }
  }
}

template <class Form>
std::int64_t FitKernel<Form>::thread_size(const FitTask<Form>& widest) {
  return workspace_size(widest);
}

template <class Form>
void FitKernel<Form>::launch(Stream& stream, const FitGroup<Form>* group, double* workspace, FitGrid grid) {
  cuda::launch(stream, {grid.blocks, grid.threads}, fit_tasks<Form>, group, workspace);
}

}  // namespace fleetcast::kernels::cuda
