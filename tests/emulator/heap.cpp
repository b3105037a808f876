#include "tests/emulator/heap.hpp"

#include <algorithm>
#include <cstring>
#include <iterator>
#include <new>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif

namespace fleetcast::emulator {
namespace {

constexpr std::byte kPoison{0xff};
constexpr std::byte kGuard{0xfe};            // unlike poison, so that copying poison over it shows
constexpr std::align_val_t kAlignment{256};  // as cudaMalloc promises

// AddressSanitizer's own red zone does the job better: it sees reads too, and names the line.
#ifdef __SANITIZE_ADDRESS__
constexpr std::size_t kGuardBytes = 0;
#else
constexpr std::size_t kGuardBytes = 256;
#endif

}  // namespace

Allocation::Allocation(std::size_t bytes)
    : memory_(static_cast<std::byte*>(::operator new(bytes + kGuardBytes, kAlignment))), bytes_(bytes) {
  poison();
}

void Allocation::Free::operator()(std::byte* memory) const {
  ::operator delete(memory, kAlignment);
}

void Allocation::poison() {
  std::fill_n(data(), bytes_, kPoison);
  std::fill_n(data() + bytes_, kGuardBytes, kGuard);
}

bool Allocation::overrun() const {
  const std::byte* guard = data() + bytes_;
  return std::any_of(guard, guard + kGuardBytes, [](std::byte value) { return value != kGuard; });
}

void* Heap::allocate(std::size_t bytes) {
  Allocation allocation(bytes);
  void* pointer = allocation.data();
  allocations_.emplace(reinterpret_cast<std::uintptr_t>(pointer), std::move(allocation));
  bytes_in_use_ += bytes;
  return pointer;
}

bool Heap::release(void* pointer) {
  const auto found = allocations_.find(reinterpret_cast<std::uintptr_t>(pointer));
  if (found == allocations_.end()) {
    return false;
  }
  bytes_in_use_ -= found->second.bytes();
  allocations_.erase(found);
  return true;
}

bool Heap::holds(const void* pointer, std::size_t bytes) const {
  const auto address = reinterpret_cast<std::uintptr_t>(pointer);
  const auto after = allocations_.upper_bound(address);
  if (after == allocations_.begin()) {
    return false;
  }
  const auto& [start, allocation] = *std::prev(after);
  return bytes <= allocation.bytes() && address - start <= allocation.bytes() - bytes;
}

bool Heap::overrun() const {
  return std::ranges::any_of(allocations_, [](const auto& entry) { return entry.second.overrun(); });
}

#ifdef __SANITIZE_ADDRESS__

void carved(void* array, std::size_t bytes, std::size_t gap) {
  __asan_unpoison_memory_region(array, bytes + gap);
  __asan_poison_memory_region(static_cast<std::byte*>(array) + bytes, gap);
  std::fill_n(static_cast<std::byte*>(array), bytes, kPoison);
}

// Volatile, or the compiler would make it a call of memcpy, which the sanitiser checks.
[[gnu::no_sanitize_address]] void copy_across_gaps(void* to, const void* from, std::size_t bytes) {
  for (std::size_t i = 0; i < bytes; ++i) {
    static_cast<volatile char*>(to)[i] = static_cast<const char*>(from)[i];
  }
}

#else

void carved(void* array, std::size_t bytes, std::size_t /*gap*/) {
  std::fill_n(static_cast<std::byte*>(array), bytes, kPoison);
}

void copy_across_gaps(void* to, const void* from, std::size_t bytes) {
  std::memcpy(to, from, bytes);
}

#endif

}  // namespace fleetcast::emulator
