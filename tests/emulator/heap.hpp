// The emulator's memory: poisoned when fresh, guarded at the end, and listed so that a pointer can be traced
// to the allocation that holds it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>

namespace fleetcast::emulator {

class Allocation {
 public:
  explicit Allocation(std::size_t bytes);

  std::byte* data() const { return memory_.get(); }
  std::size_t bytes() const { return bytes_; }

  // Sets every bit, which reads as NaN in a floating-point number and as -1 in an integer.
  void poison();

  // Whether anything was written just past the end since the last poison().
  bool overrun() const;

 private:
  struct Free {
    void operator()(std::byte* memory) const;
  };

  std::unique_ptr<std::byte, Free> memory_;
  std::size_t bytes_;
};

// The live allocations of one kind: device or pinned.
class Heap {
 public:
  void* allocate(std::size_t bytes);

  // False if `pointer` is not the start of a live allocation.
  bool release(void* pointer);

  // Whether one allocation holds all of the range. An empty range may lie at an allocation's end.
  bool holds(const void* pointer, std::size_t bytes) const;

  bool overrun() const;
  std::size_t bytes_in_use() const { return bytes_in_use_; }

 private:
  std::map<std::uintptr_t, Allocation> allocations_;
  std::size_t bytes_in_use_ = 0;
};

// Poisons an array that is carved out of a device buffer, and has AddressSanitizer guard the gap after it.
void carved(void* array, std::size_t bytes, std::size_t gap);

// A copy that may run across such gaps.
void copy_across_gaps(void* to, const void* from, std::size_t bytes);

}  // namespace fleetcast::emulator
