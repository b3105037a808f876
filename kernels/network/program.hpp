// One network's training as a back end gets it: sizes, and places in a workspace of floats.
//
// Rows are padded for the widest registers. The padding holds anything, and nothing real depends on it.
#pragma once

#include <cstdint>

#include "kernels/network/choices.hpp"

namespace fleetcast::kernels::network {

inline constexpr std::int32_t kWidest = 16;

// A matrix in the workspace.
struct Area {
  std::int64_t offset = 0;
  std::int32_t pitch = 0;
};

// A matrix of weights. Its gradient and moments have the same shape.
struct Block {
  std::int64_t compact = 0;  // its place among an Architecture's weights
  std::int32_t rows = 0;
  std::int32_t trained_rows = 0;
  std::int32_t columns = 0;
  Area weights;
  Area gradient;
  Area velocity;  // the last step, or Adam's mean gradient
  Area squares;   // Adam's mean squared gradient
};

// A layer. Its areas are [row of the batch][unit].
struct Stage {
  Layer layer;
  std::int32_t fan_in = 0;
  bool is_plain_sum = false;  // so that it has no slopes
  Block block;
  Area inputs;
  Area outputs;
  Area slopes;    // of the outputs in the sums
  Area deltas;    // the loss's gradient in the sums
  Area sums;      // normalised sums, squared distances, or the errors that `layerwise` asks to be undone
  Area tangents;  // how the outputs move along a step
  Area spreads;   // one row: 1 / the batch's standard deviation
};

struct Outcome {
  Stop stop = Stop::epochs;
  std::int32_t epochs = 0;
  std::int32_t kept_epoch = 0;
};

struct Program {
  Schedule schedule;
  std::int32_t depth = 0;
  Stage stages[kMostLayers];
  Block memories;                  // one row
  std::int32_t first_memory = 0;   // among the inputs
  std::int32_t first_context = 0;  // likewise; the count of inputs if there is no context
  std::int32_t times = 0;          // one more than the latest

  Area targets;        // [row of the batch][output]
  Area turned;         // a transposed matrix of weights
  Area tallies;        // two rows, by output: the sum of losses, and of their weights
  Area partial;        // one row of sums
  Area memory_errors;  // [row of the batch][memory]
  Area memory_origin;  // one row: the memories' weights when the two tables were made
  Area memory_values;  // [time][memory]
  Area memory_slopes;  // [time][memory], in the memory's weight
  Area contexts;       // [time][output]

  std::int64_t workspace = 0;
  std::int64_t on_chip = 0;  // the workspace's first floats, which a device keeps in shared memory

  const float* values = nullptr;      // readable for kWidest more than are used
  const Segment* segments = nullptr;  // the inputs', the targets', and the remembered
  std::int32_t input_segments = 0;
  std::int32_t target_segments = 0;
  std::int32_t remembered_segments = 0;
  std::int64_t importance = kNowhere;
  const std::int32_t* examples = nullptr;  // times: for training, and then for validation
  std::int32_t training = 0;
  std::int32_t validation = 0;

  std::int32_t* order = nullptr;  // [training]
  float* weights = nullptr;       // read at the start, and written with the result
  float* curves = nullptr;        // [epoch][training, validation]
  Outcome* outcome = nullptr;
};

}  // namespace fleetcast::kernels::network
