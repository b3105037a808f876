// Checks a training job, and lays its arrays out for any back end.
#pragma once

#include <cstdint>
#include <vector>

#include "kernels/network/network.hpp"
#include "kernels/network/program.hpp"

namespace fleetcast::kernels::network {

// The floats of shared memory that every device grants a block.
inline constexpr std::int64_t kFloatsOnChip = 12288;

enum class Use { evaluation, training };

// A program without its arrays. What is used most comes first, so that it lands on the chip: the weights, a
// batch's activity, gradients, the optimiser's moments, and last the tables over time.
Program lay_out(const Architecture& architecture, const Schedule& schedule, Use use, std::int32_t times = 0,
                bool has_context = false);

// One try at a job. A back end gives the program its arrays, and leaves the results here.
struct Plan {
  // Throws std::invalid_argument.
  Plan(const TrainingJob& job, float rate);

  Program program;
  std::vector<float> values;
  std::vector<Segment> segments;
  std::vector<std::int32_t> examples;
  std::vector<float> weights;
  std::vector<float> curves;
  Outcome outcome;
};

}  // namespace fleetcast::kernels::network
