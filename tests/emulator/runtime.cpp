// The calls of the CUDA runtime that the module makes, as NVIDIA's header declares them. Any other call fails
// to link, so that nothing goes unchecked.

#include <cuda_runtime_api.h>

#include <cstring>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "tests/emulator/builtins.hpp"
#include "tests/emulator/control.hpp"
#include "tests/emulator/environment.hpp"
#include "tests/emulator/heap.hpp"
#include "tests/emulator/library_call.hpp"
#include "tests/emulator/streams.hpp"

namespace fleetcast::emulator {
namespace {

// The limits that hold on every architecture from sm_75 on.
constexpr dim3 kLargestGrid(0x7fffffff, 65535, 65535);
constexpr dim3 kLargestBlock(1024, 1024, 64);
constexpr std::size_t kMostThreads = 1024;
constexpr std::size_t kMostSharedBytes = std::size_t{48} * 1024;
constexpr std::size_t kMostArgumentBytes = 4096;

struct Machine final : Control {
  void reset(const Settings& wanted) override {
    const std::lock_guard lock(mutex);
    configure(wanted);
  }

  Counters counters() override {
    const std::lock_guard lock(mutex);
    return counted;
  }

  std::size_t device_bytes_in_use() override {
    const std::lock_guard lock(mutex);
    return device.bytes_in_use();
  }

  void configure(const Settings& wanted) {
    settings = wanted;
    configured = true;
    counted = {};
    used_device.reset();
    random.seed(settings.seed);
  }

  std::size_t free_bytes() const {
    return settings.memory - std::min(settings.memory, device.bytes_in_use());
  }

  std::mutex mutex;
  bool configured = false;
  Settings settings;
  Counters counted;
  std::optional<int> used_device;
  std::mt19937_64 random;
  Heap device;
  Heap pinned;
  Streams streams;
};

// Never destroyed, because a device that a static variable holds frees its buffers very late.
Machine& machine() {
  static auto* instance = new Machine();
  return *instance;
}

thread_local std::string last_message;
thread_local cudaError_t last_error = cudaSuccess;
thread_local int current_device = 0;

template <class Call>
cudaError_t guarded(const Call& call) {
  Machine& state = machine();
  const std::lock_guard lock(state.mutex);
  try {
    if (!state.configured) {
      state.configure(settings_from_environment());
    }
    call(state);
    return cudaSuccess;
  } catch (const Fault& fault) {
    ++(fault.status() == cudaErrorMemoryAllocation ? state.counted.refused_allocations
                                                   : state.counted.faults);
    last_message = fault.what();
    return last_error = fault.status();
  }
}

void require(bool condition, const char* otherwise, cudaError_t status = cudaErrorInvalidValue) {
  if (!condition) {
    throw Fault(status, otherwise);
  }
}

void check_device(Machine& state) {
  state.used_device = state.used_device.value_or(current_device);
  require(state.used_device == current_device, "a thread has not chosen the device that the others use",
          cudaErrorInvalidResourceHandle);
}

void check_alive(Machine& state) {
  check_device(state);
  require(state.counted.launches + state.counted.library_calls < state.settings.fails_after,
          "the emulator is set to fail", cudaErrorLaunchFailure);
}

bool within(dim3 size, dim3 largest) {
  return std::min({size.x, size.y, size.z}) >= 1 && size.x <= largest.x && size.y <= largest.y &&
         size.z <= largest.z;
}

void check_limits(const cudaLaunchConfig_t& config, std::size_t argument_bytes) {
  constexpr cudaError_t kStatus = cudaErrorInvalidConfiguration;
  const dim3 block = config.blockDim;
  require(within(config.gridDim, kLargestGrid), "the grid is empty or too large", kStatus);
  require(within(block, kLargestBlock) && std::size_t{block.x} * block.y * block.z <= kMostThreads,
          "the block is empty or too large", kStatus);
  require(config.dynamicSmemBytes <= kMostSharedBytes, "more than 48 KiB of shared memory", kStatus);
  require(argument_bytes <= kMostArgumentBytes, "more than 4 KiB of arguments", kStatus);
}

// This and check_copy run when work is queued and again when it is done, to catch memory freed in between.
void check_pointers(const Machine& state, const std::vector<const void*>& pointers) {
  for (const void* pointer : pointers) {
    require(pointer == nullptr || state.device.holds(pointer, 0),
            "a kernel's argument points to host memory or to freed memory", cudaErrorIllegalAddress);
  }
}

void check_copy_end(const Machine& state, const void* pointer, std::size_t bytes, bool on_device) {
  const Heap& right = on_device ? state.device : state.pinned;
  const Heap& wrong = on_device ? state.pinned : state.device;
  require(!wrong.holds(pointer, 0), "a copy goes in the wrong direction", cudaErrorInvalidMemcpyDirection);
  require(right.holds(pointer, 0), on_device ? "a copy's device side is not live device memory"
                                             : "a copy's host side is not live pinned memory");
  require(right.holds(pointer, bytes), "a copy reaches past the end of its allocation");
}

void check_copy(const Machine& state, void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind) {
  require(kind != cudaMemcpyDefault && kind != cudaMemcpyHostToHost, "a copy must name its direction");
  check_copy_end(state, to, bytes, kind != cudaMemcpyDeviceToHost);
  check_copy_end(state, from, bytes, kind != cudaMemcpyHostToDevice);
}

void count_copy(Machine& state, std::size_t bytes, cudaMemcpyKind kind, cudaStream_t stream) {
  if (kind == cudaMemcpyDeviceToDevice) {
    return;
  }
  Counters& counted = state.counted;
  const bool upload = kind == cudaMemcpyHostToDevice;
  ++(upload ? counted.uploads : counted.downloads);
  (upload ? counted.bytes_uploaded : counted.bytes_downloaded) += static_cast<std::int64_t>(bytes);
  counted.overlapped_copies += state.streams.overlaps_kernel(stream) ? 1 : 0;
}

void corrupt(void* memory, std::size_t bytes) {
  for (std::size_t i = 0; i < bytes; i += sizeof(double)) {
    static_cast<std::byte*>(memory)[i] ^= std::byte{1};
  }
}

}  // namespace

Control& control() {
  return machine();
}

Settings current_settings() {
  const std::lock_guard lock(machine().mutex);
  return machine().settings;
}

cudaError_t queue_kernel(const cudaLaunchConfig_t& config, std::function<void()> kernel,
                         std::vector<const void*> pointers, std::size_t argument_bytes) {
  return guarded([&](Machine& state) {
    check_alive(state);
    check_limits(config, argument_bytes);
    check_pointers(state, pointers);

    auto run = [&state, config, body = std::move(kernel), used = std::move(pointers)] {
      check_pointers(state, used);
      run_grid(config, body, state.settings.order, state.random);
      require(!state.device.overrun(), "a kernel wrote past the end of device memory",
              cudaErrorIllegalAddress);
    };
    state.streams.enqueue(config.stream, Work::kernel, std::move(run));
    ++state.counted.launches;
  });
}

cudaError_t queue_library_call(cudaStream_t stream, std::function<void()> call,
                               std::vector<const void*> pointers) {
  return guarded([&](Machine& state) {
    check_alive(state);
    require(last_error == cudaSuccess, "Thrust found an earlier error of this thread", last_error);
    check_pointers(state, pointers);
    state.streams.enqueue(stream, Work::kernel, [&state, body = std::move(call), used = std::move(pointers)] {
      check_pointers(state, used);
      body();
      require(!state.device.overrun(), "a library wrote past the end of device memory",
              cudaErrorIllegalAddress);
    });
    ++state.counted.launches;
  });
}

cudaError_t queue_library_call(cudaStream_t stream, const char* broken_rule, std::vector<DeviceRange> ranges,
                               std::function<void(const Settings&)> body) {
  return guarded([&](Machine& state) {
    check_alive(state);
    require(broken_rule == nullptr, broken_rule);
    const auto check_ranges = [&state, used = std::move(ranges)] {
      for (const DeviceRange& range : used) {
        require(state.device.holds(range.start, range.bytes),
                "a library's argument is not within live device memory", cudaErrorIllegalAddress);
      }
    };
    check_ranges();
    state.streams.enqueue(stream, Work::kernel, [&state, check_ranges, call = std::move(body)] {
      check_ranges();
      call(state.settings);
    });
    ++state.counted.library_calls;
  });
}

// A function with C linkage is the same function in every namespace. Parameters keep the header's names.
extern "C" {

const char* cudaGetErrorString(cudaError_t error) {
  return error == cudaSuccess ? "no error" : last_message.c_str();
}

cudaError_t cudaGetLastError() {
  return std::exchange(last_error, cudaSuccess);
}

cudaError_t cudaGetDeviceCount(int* count) {
  return guarded([&](Machine& state) {
    require(state.settings.has_driver, "the emulator is set to have no driver", cudaErrorInsufficientDriver);
    require(state.settings.has_device, "the emulator is set to have no device", cudaErrorNoDevice);
    *count = state.settings.devices;
  });
}

cudaError_t cudaSetDevice(int device) {
  return guarded([&](Machine& state) {
    require(device >= 0 && device < state.settings.devices, "no such device", cudaErrorInvalidDevice);
    current_device = device;
  });
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* prop, int device) {
  return guarded([&](Machine& state) {
    require(device >= 0 && device < state.settings.devices, "no such device", cudaErrorInvalidDevice);
    constexpr std::string_view kName = "emulated";
    *prop = {};
    kName.copy(prop->name, kName.size());
    prop->totalGlobalMem = state.settings.memory;
  });
}

cudaError_t cudaMemGetInfo(size_t* free, size_t* total) {
  return guarded([&](Machine& state) {
    *free = state.free_bytes();
    *total = state.settings.memory;
  });
}

cudaError_t cudaMalloc(void** devPtr, size_t size) {
  return guarded([&](Machine& state) {
    check_device(state);
    require(size <= std::min(state.free_bytes(), state.settings.largest_allocation), "out of memory",
            cudaErrorMemoryAllocation);
    *devPtr = state.device.allocate(size);
    ++state.counted.allocations;
  });
}

cudaError_t cudaMallocHost(void** ptr, size_t size) {
  return guarded([&](Machine& state) {
    require(size <= state.settings.largest_pinned_allocation, "out of memory", cudaErrorMemoryAllocation);
    *ptr = state.pinned.allocate(size);
    ++state.counted.allocations;
  });
}

cudaError_t cudaFree(void* devPtr) {
  return guarded([&](Machine& state) {
    require(devPtr == nullptr || state.device.release(devPtr), "freeing what is not a device allocation");
  });
}

cudaError_t cudaFreeHost(void* ptr) {
  return guarded([&](Machine& state) {
    require(ptr == nullptr || state.pinned.release(ptr), "freeing what is not a pinned allocation");
  });
}

cudaError_t cudaMemcpyAsync(void* dst, const void* src, size_t count, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  return guarded([&](Machine& state) {
    check_copy(state, dst, src, count, kind);
    state.streams.enqueue(stream, Work::transfer, [=, &state] {
      check_copy(state, dst, src, count, kind);
      copy_across_gaps(dst, src, count);
      if (state.settings.corrupts_downloads && kind == cudaMemcpyDeviceToHost) {
        corrupt(dst, count);
      }
    });
    count_copy(state, count, kind, stream);
  });
}

cudaError_t cudaMemsetAsync(void* devPtr, int value, size_t count, cudaStream_t stream) {
  return guarded([&](Machine& state) {
    const auto check_range = [=, &state] {
      require(state.device.holds(devPtr, count), "a fill is not within live device memory");
    };
    check_range();
    state.streams.enqueue(stream, Work::transfer, [=] {
      check_range();
      std::memset(devPtr, value, count);
    });
  });
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* pStream, unsigned /*flags*/) {
  return guarded([&](Machine& state) { *pStream = state.streams.create_stream(); });
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  return guarded([&](Machine& state) { state.streams.destroy(stream); });
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  return guarded([&](Machine& state) { state.streams.synchronize(stream); });
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
  return guarded([&](Machine& state) { state.streams.wait(stream, event); });
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned /*flags*/) {
  return guarded([&](Machine& state) { *event = state.streams.create_event(); });
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  return guarded([&](Machine& state) { state.streams.destroy(event); });
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  return guarded([&](Machine& state) { state.streams.record(event, stream); });
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  return guarded([&](Machine& state) { state.streams.synchronize(event); });
}

}  // extern "C"

}  // namespace fleetcast::emulator
