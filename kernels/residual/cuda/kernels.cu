#include "kernels/residual/cuda/kernels.hpp"
#include "kernels/runtime/cuda/launch.cuh"

namespace fleetcast::kernels::cuda {
namespace {

using Index = std::int64_t;

constexpr int kThreads = 128;

// Each thread takes a few items of a long array, a grid apart.
constexpr int kItemsForThread = 4;

LaunchShape shape_for(Index threads) {
  return {dim3(blocks_for(threads, kThreads)), dim3(kThreads)};
}

LaunchShape shape_for_array(Index items) {
  return shape_for((items + kItemsForThread - 1) / kItemsForThread);
}

__device__ Index thread_number() {
  return Index{blockIdx.x} * blockDim.x + threadIdx.x;
}

__device__ Index thread_count() {
  return Index{gridDim.x} * blockDim.x;
}

// A warp for each row, so that neighbouring threads read neighbouring values.
__global__ void gather_kernel(residual::Gather batch) {
  if (const Index row = thread_number() / kWarpSize; row < batch.rows) {
    residual::gather_row(batch, row, static_cast<int>(threadIdx.x % kWarpSize), kWarpSize);
  }
}

__global__ void finish_kernel(residual::Product product) {
  for (Index item = thread_number(); item < product.rows * product.columns; item += thread_count()) {
    const Index row = item / product.columns;
    const Index column = item - row * product.columns;
    residual::finish(product, row, column, Single<float>{product.result[row * product.pitch + column]});
  }
}

__global__ void right_sums_kernel(residual::Product product) {
  if (const Index column = thread_number(); column < product.columns) {
    float sum = 0;
    for (Index k = 0; k < product.depth; ++k) {
      sum += product.right.first[k * product.right.pitch + column];
    }
    product.right_sums[column] = sum;
  }
}

__global__ void score_kernel(residual::Scoring scoring) {
  if (const Index row = thread_number(); row < scoring.rows) {
    residual::score_row(scoring, row);
  }
}

__global__ void descend_kernel(residual::AdamStep step) {
  for (Index item = thread_number(); item < step.count; item += thread_count()) {
    residual::descend_at(step, item);
  }
}

}  // namespace

void launch_gather(Stream& stream, const residual::Gather& batch) {
  launch(stream, shape_for(batch.rows * kWarpSize), gather_kernel, batch);
}

void launch_finish(Stream& stream, const residual::Product& product) {
  launch(stream, shape_for_array(product.rows * product.columns), finish_kernel, product);
}

void launch_right_sums(Stream& stream, const residual::Product& product) {
  launch(stream, shape_for(product.columns), right_sums_kernel, product);
}

void launch_score(Stream& stream, const residual::Scoring& scoring) {
  launch(stream, shape_for(scoring.rows), score_kernel, scoring);
}

void launch_descend(Stream& stream, const residual::AdamStep& step) {
  launch(stream, shape_for_array(step.count), descend_kernel, step);
}

}  // namespace fleetcast::kernels::cuda
