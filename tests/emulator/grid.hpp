// Runs a kernel: one block at a time, and one thread at a time until it ends or has to wait for others.
// One grid runs at a time in the process; the runtime's lock sees to that.
#pragma once

#include <driver_types.h>
#include <vector_types.h>

#include <cstdint>
#include <functional>
#include <random>

#include "tests/emulator/control.hpp"

namespace fleetcast::emulator {

inline constexpr int kLanes = 32;

// Throws a Fault if the threads break a rule.
void run_grid(const cudaLaunchConfig_t& config, const std::function<void()>& kernel, Order order,
              std::mt19937_64& random);

// The rest is for the running thread.

struct Position {
  uint3 thread;
  uint3 block;
  dim3 block_size;
  dim3 grid_size;
};

extern Position position;

// The place in the source of a barrier or a shuffle, filled in by a default argument.
struct Site {
  explicit Site(const char* in_file = __builtin_FILE(), int at_line = __builtin_LINE())
      : file(in_file), line(at_line) {}

  const char* file;
  int line;
};

void* shared_memory();
int lane();

void meet_block(Site site);

// Waits for the lanes of `mask`, and returns the value that `source` brought.
std::uint64_t exchange(unsigned mask, std::uint64_t value, int source, Site site);

// Waits for the lanes of `mask`, and returns those whose vote was true.
unsigned ballot(unsigned mask, bool vote, Site site);

}  // namespace fleetcast::emulator
