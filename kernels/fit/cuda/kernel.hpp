// A family's fitting kernel, as the driver calls it. Each family's .cu file compiles its own.
#pragma once

#include "kernels/fit/task.hpp"
#include "kernels/runtime/cuda/stream.hpp"

namespace fleetcast::kernels::cuda {

struct FitGrid {
  unsigned blocks = 0;
  unsigned threads = 0;  // in a block: a warp, unless there are fewer tasks or there is no room for so many
};

template <class Form>
struct FitKernel {
  // The doubles of workspace that a thread needs.
  static std::int64_t thread_size(const FitTask<Form>& widest);

  // The group's arrays, like `group` itself and the workspace, are on the device.
  static void launch(Stream& stream, const FitGroup<Form>* group, double* workspace, FitGrid grid);
};

}  // namespace fleetcast::kernels::cuda
