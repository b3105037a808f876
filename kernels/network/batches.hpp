// Which examples make a batch, and how they are read into the first layer's inputs and the targets.
#pragma once

#include "kernels/network/crew.hpp"

namespace fleetcast::kernels::network {

struct Batch {
  const std::int32_t* times = nullptr;
  std::int32_t stride = 1;
  std::int32_t rows = 0;

  FLEETCAST_SHARED std::int32_t time(std::int32_t row) const { return times[std::int64_t{row} * stride]; }
};

// The batches of one pass over some examples.
struct Batches {
  const std::int32_t* times;
  std::int32_t count;
  std::int32_t size;
  bool are_stretches;  // whether each row goes on with the example after its last

  FLEETCAST_SHARED std::int32_t steps() const { return (count + size - 1) / size; }

  FLEETCAST_SHARED Batch operator[](std::int32_t step) const {
    if (are_stretches) {
      return {times + step, steps(), (count - step + steps() - 1) / steps()};
    }
    const std::int32_t first = step * size;
    return {times + first, 1, count - first < size ? count - first : size};
  }
};

// A permutation of the numbers below `count`, of which any thread can find any item. The rounds permute the
// numbers up to `mask`, and are repeated until they come back into range (Black and Rogaway 2002).
FLEETCAST_SHARED std::uint32_t shuffled(std::uint32_t index, std::uint32_t count, int bits,
                                        std::uint32_t key) {
  const std::uint32_t mask = (1U << bits) - 1;
  const int shift = bits / 2 + 1;
  do {
    index = ((index ^ key) * 0x85ebca6bU + (key >> 8)) & mask;
    index = ((index ^ (index >> shift)) * 0xc2b2ae35U + (key >> 16)) & mask;
    index = ((index ^ (index >> shift)) * 0x9e3779b1U + (key >> 24)) & mask;
    index ^= index >> shift;
  } while (index >= count);
  return index;
}

template <class Team>
FLEETCAST_TEAM void shuffle(const Crew<Team>& crew, std::uint32_t key) {
  const std::int32_t* times = crew.program.examples;
  std::int32_t* order = crew.program.order;
  const auto count = static_cast<std::uint32_t>(crew.program.training);
  int bits = 0;
  while ((1U << bits) < count) {
    ++bits;
  }
  crew.each_item(count, [=](std::int64_t item) {
    order[item] = times[shuffled(static_cast<std::uint32_t>(item), count, bits, key)];
  });
}

FLEETCAST_SHARED float anchor_of(const Segment& segment, const float* values, std::int32_t time) {
  return segment.anchor == kNowhere ? 0 : values[segment.anchor + time];
}

// Each segment may spill over into the next one's columns, and so they go in order.
template <class Team>
FLEETCAST_TEAM void read_segments(const Crew<Team>& crew, const Segment* segments, std::int32_t count,
                                  Batch batch, Matrix to) {
  const float* values = crew.program.values;
  for (std::int32_t index = 0; index < count; ++index) {
    const Segment segment = segments[index];
    for (std::int32_t row = crew.team.first_row(); row < batch.rows; row += crew.team.row_step()) {
      const std::int32_t time = batch.time(row);
      const float* from = values + (segment.first + std::int64_t{time} * segment.stride);
      const float anchor = anchor_of(segment, values, time);
      for (std::int32_t i = crew.team.first_column(); i < segment.count; i += crew.team.column_step()) {
        store(to.at(row, i), load<typename Team::Floats>(from + i) - anchor);
      }
    }
    to = to.from(0, segment.count);
  }
  crew.team.meet();
}

template <class Team>
FLEETCAST_TEAM void read_contexts(const Crew<Team>& crew, Batch batch) {
  const Matrix to = crew[crew.program.stages[0].inputs].from(0, crew.program.first_context);
  const Matrix contexts = crew[crew.program.contexts];
  crew.each(batch.rows, crew.top().layer.units, [=](std::int32_t row, std::int32_t output) {
    store(to.at(row, output), load<typename Team::Floats>(contexts.at(batch.time(row), output)));
  });
}

template <class Team>
FLEETCAST_TEAM void keep_contexts(const Crew<Team>& crew, Batch batch) {
  const Matrix outputs = crew[crew.top().outputs];
  const Matrix contexts = crew[crew.program.contexts];
  crew.each(batch.rows, crew.top().layer.units, [=](std::int32_t row, std::int32_t output) {
    store(contexts.at(batch.time(row) + 1, output), load<typename Team::Floats>(outputs.at(row, output)));
  });
}

}  // namespace fleetcast::kernels::network
