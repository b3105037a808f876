// The kernel that trains small networks.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/network/program.hpp"
#include "kernels/runtime/cuda/stream.hpp"

namespace fleetcast::kernels::network {

struct Resident {
  Program program;
  float* rest;  // the workspace beyond Program::on_chip
};

// A block for each network. `on_chip` is the most floats that any of them keeps in shared memory.
void launch_training(cuda::Stream& stream, const Resident* networks, std::size_t count, std::int64_t on_chip);

}  // namespace fleetcast::kernels::network
