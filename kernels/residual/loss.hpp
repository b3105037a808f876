// The losses, of errors that are in units of their window's scale.
#pragma once

#include <cmath>
#include <cstdint>

#include "kernels/runtime/portable.hpp"

namespace fleetcast::kernels::residual {

enum class Loss : std::uint8_t { absolute, squared };

// The squared loss goes on as a line from here (Huber 1964), or one jump after a quiet stretch would undo an
// epoch. It is far enough out for a sale every 30 steps to count in full.
inline constexpr float kLargestSquaredError = 16;

// Of the errors since they were last cleared.
struct Tally {
  float loss = 0;
  float count = 0;
};

struct Scoring {
  Loss loss = Loss::absolute;
  std::int64_t rows = 0;
  std::int64_t outputs = 0;
  const float* forecasts = nullptr;  // [row][output], as are the next two
  const float* targets = nullptr;    // NaN where there is none
  float* gradients = nullptr;        // of the sum of the losses over rows * outputs
  Tally* tallies = nullptr;          // [row]
};

FLEETCAST_SHARED void score_row(const Scoring& scoring, std::int64_t row) {
  const float weight = 1 / static_cast<float>(scoring.rows * scoring.outputs);
  Tally tally;
  for (std::int64_t at = row * scoring.outputs; at < (row + 1) * scoring.outputs; ++at) {
    const bool known = scoring.targets[at] == scoring.targets[at];
    const float error = known ? scoring.forecasts[at] - scoring.targets[at] : 0;
    const float size = ::fabsf(error);
    const float bent = size < kLargestSquaredError ? size : kLargestSquaredError;
    const bool squared = scoring.loss == Loss::squared;
    const float slope = squared ? 2 * bent : static_cast<float>(size > 0);

    scoring.gradients[at] = ::copysignf(weight * slope, error);
    tally.loss += squared ? bent * (2 * size - bent) : size;
    tally.count += static_cast<float>(known);
  }
  scoring.tallies[row].loss += tally.loss;
  scoring.tallies[row].count += tally.count;
}

}  // namespace fleetcast::kernels::residual
