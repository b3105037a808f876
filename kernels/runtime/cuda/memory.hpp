// Device and pinned host memory. A driver allocates one buffer of each kind and carves its arrays out of
// them, because allocating and freeing stall every stream of the device.
#pragma once

#include <cstddef>
#include <memory>

#include "kernels/runtime/cuda/error.hpp"

namespace fleetcast::kernels::cuda {

// `count` elements, `offset` bytes into a buffer.
template <class T>
struct Region {
  std::size_t offset = 0;
  std::size_t count = 0;

  std::size_t bytes() const { return count * sizeof(T); }
};

enum class Space { device, pinned };

template <Space kSpace>
class Buffer {
 public:
  Buffer() = default;

  // The contents are undefined. Throws OutOfMemory if the allocation is refused.
  explicit Buffer(std::size_t bytes) : bytes_(bytes) {
    void* memory = nullptr;
    if constexpr (kSpace == Space::device) {
      check(cudaMalloc(&memory, bytes), "allocate device memory");
    } else {
      check(cudaMallocHost(&memory, bytes), "allocate pinned memory");
    }
    memory_.reset(static_cast<std::byte*>(memory));
  }

  std::size_t bytes() const { return memory_ ? bytes_ : 0; }

  // Grows to at least `wanted` bytes and loses the contents. No queued work may be using the buffer.
  void reserve(std::size_t wanted) {
    if (wanted > bytes()) {
      memory_.reset();  // first, so that the old and the new need not fit together
      *this = Buffer(wanted);
    }
  }

  template <class T>
  T* at(Region<T> region) const {
    if (region.offset + region.bytes() > bytes()) {
      throw std::logic_error("a region reaches past the end of its buffer");
    }
    return reinterpret_cast<T*>(memory_.get() + region.offset);
  }

 private:
  struct Free {
    void operator()(std::byte* memory) const {
      if constexpr (kSpace == Space::device) {
        cudaFree(memory);
      } else {
        cudaFreeHost(memory);
      }
    }
  };

  std::unique_ptr<std::byte, Free> memory_;
  std::size_t bytes_ = 0;
};

using DeviceBuffer = Buffer<Space::device>;
using PinnedBuffer = Buffer<Space::pinned>;

inline std::size_t free_device_memory() {
  std::size_t free = 0;
  std::size_t total = 0;
  check(cudaMemGetInfo(&free, &total), "read the free memory");
  return free;
}

}  // namespace fleetcast::kernels::cuda
