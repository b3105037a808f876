// What a test may set in the emulator and read from it. The emulated module exports one function that returns
// its Control.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

namespace fleetcast::emulator {

// The order in which the blocks of a grid, and the threads of a block, get their turn.
enum class Order { forward, reverse, random };

struct Settings {
  Order order = Order::forward;
  std::uint64_t seed = 1;
  std::size_t memory = std::size_t{1} << 30;

  // Larger allocations are refused though the memory is reported free, as on a shared or fragmented device.
  std::size_t largest_allocation = std::numeric_limits<std::size_t>::max();
  std::size_t largest_pinned_allocation = std::numeric_limits<std::size_t>::max();

  // cuSOLVER calls a larger batch an invalid value.
  std::int64_t most_eigenproblems = std::numeric_limits<std::int64_t>::max();

  int devices = 1;  // a process may work on any one of them

  // After so many kernels and library calls the device is lost, and every later one fails.
  std::int64_t fails_after = std::numeric_limits<std::int64_t>::max();

  bool has_driver = true;
  bool has_device = true;
  bool corrupts_downloads = false;    // flips the lowest bit of every eight bytes copied to the host
  bool eigensolver_gives_up = false;  // on every other matrix of a batch
};

struct Counters {
  std::int64_t launches = 0;
  std::int64_t library_calls = 0;  // to cuBLAS and cuSOLVER
  std::int64_t uploads = 0;
  std::int64_t downloads = 0;
  std::int64_t bytes_uploaded = 0;
  std::int64_t bytes_downloaded = 0;

  // Copies that hardware could run beside a kernel: another stream had one queued, and theirs waited for
  // nothing.
  std::int64_t overlapped_copies = 0;

  std::int64_t allocations = 0;
  std::int64_t refused_allocations = 0;
  std::int64_t faults = 0;  // broken rules, including those whose status a destructor had to ignore
};

class Control {
 public:
  virtual ~Control() = default;

  // Replaces the settings, which start as the FLEETCAST_EMULATOR_* variables give them, and zeroes the
  // counters.
  virtual void reset(const Settings& settings) = 0;

  virtual Counters counters() = 0;
  virtual std::size_t device_bytes_in_use() = 0;
};

// The Control of the emulator that is linked into the calling program or module.
Control& control();

inline constexpr const char* kControlEntry = "fleetcast_emulator_control";
using ControlEntry = Control* (*)();

}  // namespace fleetcast::emulator
