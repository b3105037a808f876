// A family's fitting kernel, as the driver calls it. Each family's .cu file compiles its own.
#pragma once

#include "kernels/fit/task.hpp"
#include "kernels/runtime/cuda/stream.hpp"

namespace fleetcast::kernels::cuda {

template <class Form>
struct FitKernel {
  // The doubles of workspace that a warp needs.
  static std::int64_t warp_size(const FitTask<Form>& widest);

  // The group's arrays, like `group` itself and the workspace, are on the device.
  static void launch(Stream& stream, const FitGroup<Form>* group, double* workspace, std::int64_t warps);
};

}  // namespace fleetcast::kernels::cuda
