// A thread for each window. Windows are short and their bands narrow, which would leave most of a wavefront's
// lanes idle. The threads of a warp interleave their copies, so that their accesses coalesce.

#include "kernels/dtw/abreast.hpp"
#include "kernels/dtw/cuda/kernels.hpp"
#include "kernels/dtw/window.hpp"
#include "kernels/runtime/cuda/launch.cuh"
#include "kernels/runtime/lanes.hpp"

namespace fleetcast::kernels::cuda {
namespace {

__global__ void __launch_bounds__(kWarpSize) cut_queries(WarpBatch batch, double* queries, bool derivative) {
  const auto index = static_cast<std::int32_t>(blockIdx.x * kWarpSize + threadIdx.x);
  if (index >= batch.count) {
    return;
  }
  const dtw::Task& task = batch.tasks[index];
  double* const query = queries + (task.query - queries);
  for (std::int32_t t = 0; t < task.shape.rows; ++t) {
    query[t] = task.series[task.query_start + t];
  }
  dtw::prepare(query, task.shape.rows, derivative);
}

template <dtw::Cost kCost>
__global__ void __launch_bounds__(kWarpSize)
    warp_each_window(WarpBatch batch, WindowSpace space, bool derivative) {
  const Column<double, kWarpSize> window{space.values + std::int64_t{space.size} * kWarpSize * blockIdx.x +
                                         threadIdx.x};
  const Column<double, kWarpSize> edge = window + space.size / 2;

  for (auto item = static_cast<std::int32_t>(blockIdx.x * kWarpSize + threadIdx.x); item < batch.ranks.items;
       item += space.warps * kWarpSize) {
    const auto [index, rank] = batch.ranks.locate(item);
    const dtw::Task& task = batch.tasks[index];
    const std::int32_t length = task.shape.rows;
    const std::int32_t first = task.window_start(rank);
    for (std::int32_t t = 0; t < length; ++t) {
      window[t] = task.series[first + t];
    }

    const double deviation = dtw::prepare(window, length, derivative);
    dtw::warp_windows<kCost, 1>(task.query, length, task.window_band, window, edge);
    batch.candidates[item] = {deviation > 0 ? window[length - 1] : dtw::kNever, index, rank, first,
                              first + length - 1};
  }
}

}  // namespace

void launch_queries(Stream& stream, const WarpBatch& batch, double* queries, bool derivative) {
  launch(stream, {static_cast<unsigned>(blocks_for(batch.count, kWarpSize)), kWarpSize}, cut_queries, batch,
         queries, derivative);
}

void launch_windows(Stream& stream, const WarpBatch& batch, const WindowSpace& space, dtw::Cost cost,
                    bool derivative) {
  launch(stream, {static_cast<unsigned>(space.warps), kWarpSize},
         cost == dtw::Cost::squared ? warp_each_window<dtw::Cost::squared>
                                    : warp_each_window<dtw::Cost::absolute>,
         batch, space, derivative);
}

}  // namespace fleetcast::kernels::cuda
