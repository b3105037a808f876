// A block trains a network from its first epoch to its last, with the weights in shared memory.

#include "kernels/network/cuda/kernel.hpp"
#include "kernels/network/trainer.hpp"
#include "kernels/runtime/cuda/launch.cuh"

namespace fleetcast::kernels::network {
namespace {

using cuda::kWarpSize;

// With eight rows each, they share the usual batch of 32.
constexpr int kWarps = 4;

struct Warps {
  using Floats = float;
  static constexpr bool kTiles = false;
  static constexpr int kTurn = 1;

  __device__ static int rank() { return static_cast<int>(threadIdx.x); }
  __device__ static int size() { return kWarps * kWarpSize; }
  __device__ static int first_row() { return rank() / kWarpSize; }
  __device__ static int row_step() { return kWarps; }
  __device__ static int first_column() { return rank() % kWarpSize; }
  __device__ static int column_step() { return kWarpSize; }
  __device__ static void meet() { __syncthreads(); }
  __device__ static void turn(Matrix from, Matrix to) { *to.first = *from.first; }
};

__global__ void __launch_bounds__(kWarps* kWarpSize, 1) train_blocks(const Resident* networks) {
  const Resident& own = networks[blockIdx.x];
  Trainer<Warps>({own.program, cuda::shared_memory<float>(), own.rest}).run();
}

}  // namespace

void launch_training(cuda::Stream& stream, const Resident* networks, std::size_t count,
                     std::int64_t on_chip) {
  const cuda::LaunchShape shape{cuda::blocks_for(static_cast<std::int64_t>(count), 1), kWarps * kWarpSize,
                                on_chip * sizeof(float)};
  cuda::launch(stream, shape, train_blocks, networks);
}

}  // namespace fleetcast::kernels::network
