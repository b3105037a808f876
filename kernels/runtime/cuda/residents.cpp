#include "kernels/runtime/cuda/residents.hpp"

#define XXH_INLINE_ALL  // so that the module needs no library but the driver
#include <xxhash.h>

#include <algorithm>

#include "kernels/runtime/cuda/pipeline.hpp"

namespace fleetcast::kernels::cuda {
namespace {

// Eight million values, or four of the engine's largest chunks.
constexpr std::size_t kMostBytes = std::size_t{64} << 20;
constexpr std::size_t kShareOfFree = 8;

}  // namespace

std::size_t Manifest::add(const double* values, std::size_t length) {
  const auto [entry, is_new] = numbers_.try_emplace(values, arrays_.size());
  std::span<const double>& array = is_new ? arrays_.emplace_back() : arrays_[entry->second];
  if (length > array.size()) {
    values_ += length - array.size();
    array = {values, length};
  }
  return entry->second;
}

// Free memory is only a hint. With none at all, admit() asks for just what a piece needs.
void Residents::open() {
  std::size_t wanted = memory_.bytes() == 0 ? std::min(free_device_memory() / kShareOfFree, kMostBytes) : 0;
  for (; wanted > memory_.bytes(); wanted /= 2) {
    try {
      memory_.reserve(wanted);
    } catch (const OutOfMemory&) {
      continue;
    }
  }
}

void Residents::make_room(std::size_t bytes, Lane& other) {
  other.stream.synchronize();  // its piece may be reading what is to be overwritten
  places_.clear();
  used_ = 0;
  memory_.reserve(bytes);
}

std::vector<std::int64_t> Residents::admit(const Manifest& manifest, Lane& lane, Lane& other) {
  const std::span<const std::span<const double>> arrays = manifest.arrays();
  std::vector<Key> keys(arrays.size());
  std::size_t missing = 0;
  for (std::size_t a = 0; a < arrays.size(); ++a) {
    const XXH128_hash_t hash = XXH3_128bits(arrays[a].data(), arrays[a].size_bytes());
    keys[a] = {hash.low64, hash.high64};
    missing += places_.contains(keys[a]) ? 0 : arrays[a].size_bytes();
  }
  if (used_ * sizeof(double) + missing > memory_.bytes()) {
    missing = manifest.bytes();
    make_room(missing, other);
  }
  lane.arrivals.reserve(missing);

  const std::size_t first = used_;
  double* const staged = lane.arrivals.at(Region<double>{0, missing / sizeof(double)});
  std::vector<std::int64_t> places(arrays.size());
  for (std::size_t a = 0; a < arrays.size(); ++a) {
    const auto [entry, is_new] = places_.try_emplace(keys[a], used_);
    if (is_new) {
      std::ranges::copy(arrays[a], staged + (used_ - first));
      used_ += arrays[a].size();
    }
    places[a] = entry->second;
  }

  if (const Region<double> added{first * sizeof(double), used_ - first}; added.count > 0) {
    lane.stream.upload(memory_.at(added), staged, added.count);
    lane.stream.record(lane.arrived);
  }
  lane.stream.wait(other.arrived);
  return places;
}

}  // namespace fleetcast::kernels::cuda
