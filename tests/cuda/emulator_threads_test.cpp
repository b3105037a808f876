// Broken kernels that the emulator must catch, beside sound twins that it must accept.

#include <cmath>

#include "tests/cuda/bare_emulator.hpp"

namespace fleetcast::testing {
namespace {

using emulator::Order;
using ::testing::Each;
using ::testing::HasSubstr;

constexpr unsigned kWarp = cuda::kWholeWarp;
constexpr cuda::LaunchShape kTwoWarps{1, 64, 64 * sizeof(int)};

class EmulatedThreads : public BareEmulator {
 protected:
  std::vector<int> run_in(Order order, void (*kernel)(int*), const cuda::LaunchShape& shape,
                          int seed = 1) const {
    emulator::control().reset({.order = order, .seed = static_cast<std::uint64_t>(seed)});
    return run(kernel, shape);
  }
};

template <bool kBarrier>
__global__ void read_neighbour(int* cells) {
  int* shared = cuda::shared_memory<int>();
  shared[threadIdx.x] = 7;
  if (kBarrier) {
    __syncthreads();
  }
  cells[threadIdx.x] = shared[threadIdx.x == 0 ? 0 : threadIdx.x - 1];
}

TEST_F(EmulatedThreads, AMissingBarrierShowsInAnotherOrder) {
  const std::vector<int> right = run_in(Order::forward, read_neighbour<false>, kTwoWarps);
  for (const Order order : {Order::reverse, Order::random}) {
    EXPECT_NE(run_in(order, read_neighbour<false>, kTwoWarps), right);
    EXPECT_EQ(run_in(order, read_neighbour<true>, kTwoWarps), right);
  }
}

TEST_F(EmulatedThreads, ShufflesDoNotKeepWarpsInStep) {
  const auto kernel = [](int* cells) {
    int* shared = cuda::shared_memory<int>();
    shared[threadIdx.x] = 7;
    __syncwarp();
    cells[threadIdx.x] = shared[threadIdx.x ^ 32];
  };
  EXPECT_EQ(run(kernel, kTwoWarps)[0], -1);
}

__global__ void take_tickets(int* cells) {
  cells[1 + blockIdx.x] = atomicAdd(cells, 1);
}

TEST_F(EmulatedThreads, BlocksRunInTheOrderAskedForAndASeedRepeatsIt) {
  const cuda::LaunchShape shape{100, 1};
  EXPECT_EQ(run_in(Order::forward, take_tickets, shape)[1], 0);
  EXPECT_EQ(run_in(Order::reverse, take_tickets, shape)[1], 99);
  EXPECT_EQ(run_in(Order::random, take_tickets, shape, 5), run_in(Order::random, take_tickets, shape, 5));
  EXPECT_NE(run_in(Order::random, take_tickets, shape, 5), run_in(Order::random, take_tickets, shape, 6));
}

TEST_F(EmulatedThreads, EveryThreadOfAThreeDimensionalLaunchRunsOnce) {
  const auto kernel = [](int* cells) {
    const unsigned block = (blockIdx.z * gridDim.y + blockIdx.y) * gridDim.x + blockIdx.x;
    ++cells[((block * blockDim.z + threadIdx.z) * blockDim.y + threadIdx.y) * blockDim.x + threadIdx.x];
  };
  EXPECT_THAT(run_in(Order::random, kernel, {{2, 2, 2}, {2, 4, 2}}), Each(1));
}

TEST_F(EmulatedThreads, ABarrierThatSomeThreadsMissIsAnError) {
  const auto skips = [](int*) {
    if (threadIdx.x != 40) {
      __syncthreads();
    }
  };
  const auto parts = [](int*) {
    if (threadIdx.x < 32) {
      __syncthreads();
      return;
    }
    __syncthreads();
  };
  EXPECT_THAT(complaint(skips, kTwoWarps), HasSubstr("not every thread reaches the barrier at " __FILE__));
  EXPECT_THAT(complaint(parts, kTwoWarps), HasSubstr("different barriers"));
  EXPECT_EQ(complaint(read_neighbour<true>, kTwoWarps), "");
}

template <unsigned kMask, unsigned kCallers, int kSource>
__global__ void broadcast(int* cells) {
  if (threadIdx.x < kCallers) {
    cells[threadIdx.x] = __shfl_sync(kMask, static_cast<int>(threadIdx.x), kSource);
  }
}

TEST_F(EmulatedThreads, AShuffleMustAgreeWithItsMask) {
  EXPECT_EQ(run(broadcast<0xffff, 16, 3>, {1, 32})[15], 3);
  EXPECT_THAT(complaint(broadcast<kWarp, 16, 3>, {1, 32}), HasSubstr("not every lane of the mask"));
  EXPECT_THAT(complaint(broadcast<kWarp, 32, 3>, {1, 20}), HasSubstr("not every lane of the mask"));
  EXPECT_THAT(complaint(broadcast<0xffff, 16, 20>, {1, 32}), HasSubstr("outside the mask"));
  EXPECT_THAT(complaint(broadcast<0xffff, 17, 3>, {1, 32}), HasSubstr("not in its own mask"));
}

TEST_F(EmulatedThreads, LanesAtDifferentShufflesAreAnError) {
  const auto kernel = [](int* cells) {
    if (threadIdx.x < 16) {
      cells[0] = __shfl_sync(kWarp, 1, 0);
    } else {
      cells[1] = __shfl_sync(kWarp, 2, 0);
    }
  };
  EXPECT_THAT(complaint(kernel, {1, 32}), HasSubstr("not every lane of the mask"));
}

TEST_F(EmulatedThreads, ShufflesAndVotesGiveCudasValues) {
  const auto kernel = [](int* cells) {
    const int lane = static_cast<int>(threadIdx.x);
    cells[lane] = __shfl_up_sync(kWarp, lane, 2, 16);
    cells[32 + lane] = __shfl_down_sync(kWarp, lane, 2, 16);
    cells[64 + lane] = static_cast<int>(__shfl_xor_sync(kWarp, lane + 0.5, 5));
    cells[96 + lane] = static_cast<int>(__ballot_sync(kWarp, lane % 8 == 0 ? 1 : 0));
  };
  const std::vector<int> cells = run_in(Order::random, kernel, {1, 32});
  for (int lane = 0; lane < 32; ++lane) {
    EXPECT_EQ(cells[lane], lane % 16 < 2 ? lane : lane - 2);
    EXPECT_EQ(cells[32 + lane], lane % 16 >= 14 ? lane : lane + 2);
    EXPECT_EQ(cells[64 + lane], lane ^ 5);
    EXPECT_EQ(cells[96 + lane], 0x01010101);
  }
}

TEST_F(EmulatedThreads, SharedMemoryIsPoisonedForEveryBlock) {
  const auto kernel = [](int* cells) {
    auto* shared = cuda::shared_memory<double>();
    cells[blockIdx.x] = std::isnan(*shared) ? 1 : 0;
    *shared = 0;
  };
  EXPECT_THAT(run(kernel, {kCells, 1, sizeof(double)}), Each(1));
}

TEST_F(EmulatedThreads, AWritePastTheEndIsAnError) {
  const auto past_shared = [](int*) { cuda::shared_memory<int>()[threadIdx.x + 1] = 0; };
  const auto past_device = [](int* cells) { cells[kCells] = 0; };
#ifdef __SANITIZE_ADDRESS__
  EXPECT_DEATH(run(past_shared, kTwoWarps), "heap-buffer-overflow");
  EXPECT_DEATH(run(past_device, kTwoWarps), "heap-buffer-overflow");
#else
  EXPECT_THAT(complaint(past_shared, kTwoWarps), HasSubstr("past the end of shared memory"));
  EXPECT_THAT(complaint(past_device, kTwoWarps), HasSubstr("past the end of device memory"));
#endif
}

TEST_F(EmulatedThreads, ALaunchPastTheLimitsIsAnError) {
  const auto idle = [](int*) {};
  EXPECT_EQ(complaint(idle, {{1, 65535, 1}, 1}), "");
  EXPECT_EQ(complaint(idle, {1, 1024, cuda::kMostSharedBytes}), "");
  for (const dim3 grid : {dim3(0), dim3(1, 65536), dim3(1, 1, 65536), dim3(0x80000000)}) {
    EXPECT_THAT(complaint(idle, {grid, 1}), HasSubstr("the grid is"));
  }
  for (const dim3 block : {dim3(0), dim3(1025), dim3(64, 32), dim3(1, 1, 65)}) {
    EXPECT_THAT(complaint(idle, {1, block}), HasSubstr("the block is"));
  }
  EXPECT_THAT(complaint(idle, {1, 1, cuda::kMostSharedBytes + 1}), HasSubstr("48 KiB"));
}

}  // namespace
}  // namespace fleetcast::testing
