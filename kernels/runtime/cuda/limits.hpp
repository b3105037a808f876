// The sizes that every supported architecture has in common.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <stdexcept>

namespace fleetcast::kernels::cuda {

inline constexpr int kWarpSize = 32;
inline constexpr unsigned kWholeWarp = 0xffffffff;

// What a block is granted without being asked for more.
inline constexpr std::size_t kMostSharedBytes = std::size_t{48} * 1024;

// The blocks that hold `items` when each takes `per_block` of them.
inline unsigned blocks_for(std::int64_t items, std::int64_t per_block) {
  const std::int64_t blocks = (items + per_block - 1) / per_block;
  if (blocks > std::numeric_limits<std::int32_t>::max()) {
    throw std::length_error("a launch needs more blocks than a grid can hold");
  }
  return static_cast<unsigned>(blocks);
}

}  // namespace fleetcast::kernels::cuda
