// The device's kernels for dynamic time warping, as the driver starts them. All pointers are the device's.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/dtw/work.hpp"
#include "kernels/runtime/cuda/ragged.hpp"
#include "kernels/runtime/cuda/stream.hpp"

namespace fleetcast::kernels::cuda {

// Where a task's share of each array of its batch begins.
struct WarpPlaces {
  std::int64_t edge = 0;
  std::int64_t marks = 0;
  std::int32_t matches = 0;
};

struct WarpBatch {
  const dtw::Task* tasks = nullptr;
  const WarpPlaces* places = nullptr;
  std::int32_t count = 0;

  dtw::End* edges = nullptr;  // a column for each pair: the last one of the strip before
  dtw::End* ends = nullptr;

  Ragged ranks;  // the candidates of each task
  dtw::Candidate* candidates = nullptr;
  std::uint8_t* marks = nullptr;  // cleared
  dtw::Match* matches = nullptr;
  std::int32_t* found = nullptr;  // the count of each task's matches
};

// Room for `warps` warps, each of whose threads has `size` doubles.
struct WindowSpace {
  double* values = nullptr;
  std::int32_t warps = 0;
  std::int32_t size = 0;
};

// A warp for each pair. Writes the ends and any matrices, or for a search the candidates.
void launch_pairs(Stream& stream, const WarpBatch& batch, dtw::Goal goal, dtw::Cost cost);

// A thread for each task of windows. Writes its query, which lies in `queries`.
void launch_queries(Stream& stream, const WarpBatch& batch, double* queries, bool derivative);

// A thread for each window. Writes the candidates.
void launch_windows(Stream& stream, const WarpBatch& batch, const WindowSpace& space, dtw::Cost cost,
                    bool derivative);

// What the sort of so many candidates may ask for.
std::size_t selection_bytes(std::int64_t candidates);

// Sorts the candidates, and writes the matches.
void launch_selection(Stream& stream, const WarpBatch& batch, std::byte* workspace);

}  // namespace fleetcast::kernels::cuda
