// The series that stay on the device from one call to the next. They are known by their content, so the
// rounds of a search, and all the models that scale a series alike, find the copy that the first of them
// sent.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <unordered_map>
#include <utility>
#include <vector>

#include "kernels/runtime/cuda/memory.hpp"
#include "kernels/runtime/cuda/stream.hpp"

namespace fleetcast::kernels::cuda {

struct Lane;

// The arrays that one piece of work reads. Tasks may read more or less of one, so it has the greatest length
// asked for.
class Manifest {
 public:
  // Returns the array's number.
  std::size_t add(const double* values, std::size_t length);

  std::span<const std::span<const double>> arrays() const { return arrays_; }
  std::size_t bytes() const { return values_ * sizeof(double); }

 private:
  std::vector<std::span<const double>> arrays_;
  std::unordered_map<const double*, std::size_t> numbers_;
  std::size_t values_ = 0;
};

class Residents {
 public:
  // Takes its share of the free memory, if it has none. No work may be queued.
  void open();

  // A piece takes no further task once its manifest has so many bytes. So most pieces find room, and need not
  // wait for the one before.
  std::size_t bytes_for_piece() const { return memory_.bytes() / 4; }

  // Queues the copy of the arrays that are not here yet, and returns where each starts among values(). When
  // there is no room, all that was here leaves. The lane must be idle. Throws OutOfMemory.
  std::vector<std::int64_t> admit(const Manifest& manifest, Lane& lane, Lane& other);

  const double* values() const { return memory_.at(Region<double>{}); }

 private:
  using Key = std::pair<std::uint64_t, std::uint64_t>;  // a hash of 128 bits

  struct FirstHalf {
    std::size_t operator()(const Key& key) const { return key.first; }
  };

  void make_room(std::size_t bytes, Lane& other);

  DeviceBuffer memory_;
  std::size_t used_ = 0;  // values
  std::unordered_map<Key, std::int64_t, FirstHalf> places_;
};

}  // namespace fleetcast::kernels::cuda
