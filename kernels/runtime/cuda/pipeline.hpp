// The streams and buffers that a device keeps between calls and lends to every kernel's driver. Batches
// alternate between two lanes, so that one is packed and copied while the other computes.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "kernels/runtime/cuda/algebra.hpp"
#include "kernels/runtime/cuda/memory.hpp"
#include "kernels/runtime/cuda/residents.hpp"
#include "kernels/runtime/cuda/stream.hpp"

namespace fleetcast::kernels::cuda {

struct Lane {
  PinnedBuffer staging;
  PinnedBuffer arrivals;  // series on their way to the Residents
  DeviceBuffer memory;
  Event arrived;
  Stream stream;
  std::optional<Algebra> handles;

  Algebra& algebra() { return handles ? *handles : handles.emplace(stream); }
};

struct Pipeline {
  Residents residents;  // first, so that the lanes have drained before it is freed
  std::array<Lane, 2> lanes;

  // Residents::admit, for a piece that is about to start in this lane.
  std::vector<std::int64_t> admit(const Manifest& manifest, Lane& lane) {
    return residents.admit(manifest, lane, &lane == &lanes.front() ? lanes.back() : lanes.front());
  }

  // The device memory that a batch may take.
  std::size_t lane_budget() const {
    // Larger batches would gain nothing, and their staging is memory that the host cannot page out.
    constexpr std::size_t kLargestBatch = std::size_t{256} << 20;

    // An eighth stays free, for the driver's own needs and its rounding of allocations.
    const std::size_t ours = free_device_memory() + lanes[0].memory.bytes() + lanes[1].memory.bytes();
    return std::min((ours - ours / 8) / lanes.size(), kLargestBatch);
  }
};

}  // namespace fleetcast::kernels::cuda
