// Lets one launch serve a batch of jobs of unequal size: their items (blocks, or queries) are numbered one
// after another, and a thread looks up whose item it has.
#pragma once

#include <cstdint>

#include "kernels/runtime/portable.hpp"

namespace fleetcast::kernels::cuda {

struct Ragged {
  const std::int32_t* starts = nullptr;  // [job], on the device: the number of the job's first item
  std::int32_t jobs = 0;
  std::int32_t items = 0;

  struct Place {
    std::int32_t job;
    std::int32_t item;  // counted within the job
  };

  FLEETCAST_SHARED Place locate(std::int32_t item) const {
    std::int32_t job = 0;
    for (std::int32_t left = jobs; left > 1; left -= left / 2) {
      job += starts[job + left / 2] <= item ? left / 2 : 0;
    }
    return {job, item - starts[job]};
  }
};

}  // namespace fleetcast::kernels::cuda
