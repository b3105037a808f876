// The optimiser: Adam (Kingma and Ba 2015), with a moving average of the weights, which is what gets used.
#pragma once

#include <cstdint>

#include "kernels/runtime/portable.hpp"

namespace fleetcast::kernels::residual {

inline constexpr float kMeanDecay = 0.9F;
inline constexpr float kSquareDecay = 0.999F;

// Under the root, so that a dead unit's moments sink to zero without a division by it.
inline constexpr float kLeastSquare = 1e-16F;

struct AdamStep {
  std::int64_t count = 0;
  const float* gradients = nullptr;
  float* means = nullptr;
  float* squares = nullptr;
  float* weights = nullptr;
  float* averages = nullptr;
  float rate = 0;       // with both moments' corrections for their start at zero
  float averaging = 0;  // the new weights' share of the averages
};

FLEETCAST_SHARED void descend_at(const AdamStep& step, std::int64_t i) {
  const float gradient = step.gradients[i];
  const float mean = kMeanDecay * step.means[i] + (1 - kMeanDecay) * gradient;
  const float square = kSquareDecay * step.squares[i] + (1 - kSquareDecay) * gradient * gradient;
  const float weight = step.weights[i] - step.rate * mean / square_root(square + kLeastSquare);
  step.means[i] = mean;
  step.squares[i] = square;
  step.weights[i] = weight;
  step.averages[i] += step.averaging * (weight - step.averages[i]);
}

}  // namespace fleetcast::kernels::residual
