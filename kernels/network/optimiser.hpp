// The rules that step along a gradient at a given rate.
#pragma once

#include "kernels/network/crew.hpp"

namespace fleetcast::kernels::network {

template <class Team>
FLEETCAST_TEAM void descend(const Crew<Team>& crew, const Block& block, float step) {
  using Floats = typename Team::Floats;
  const Matrix weights = crew[block.weights];
  const Matrix gradient = crew[block.gradient];
  crew.each(block.trained_rows, block.columns, [=](std::int32_t row, std::int32_t column) {
    float* weight = weights.at(row, column);
    store(weight, fused(all<Floats>(-step), load<Floats>(gradient.at(row, column)), load<Floats>(weight)));
  });
}

// Every thread has a copy.
class Optimiser {
 public:
  FLEETCAST_SHARED void begin_step() {
    mean_bias_ *= kMeanDecay;
    square_bias_ *= kSquareDecay;
  }

  template <class Team>
  FLEETCAST_TEAM void step(const Crew<Team>& crew, const Block& block) const {
    switch (crew.program.schedule.rule) {
      case Rule::adam:
        return step_by_adam(crew, block);
      case Rule::momentum:
        return step_with_momentum(crew, block);
      default:
        return descend(crew, block, crew.program.schedule.rate);
    }
  }

 private:
  // Kingma and Ba's.
  static constexpr float kMeanDecay = 0.9F;
  static constexpr float kSquareDecay = 0.999F;
  static constexpr float kLeastRoot = 1e-8F;

  template <class Team>
  FLEETCAST_TEAM static void step_with_momentum(const Crew<Team>& crew, const Block& block) {
    using Floats = typename Team::Floats;
    const Matrix weights = crew[block.weights];
    const Matrix gradient = crew[block.gradient];
    const Matrix velocity = crew[block.velocity];
    const float rate = crew.program.schedule.rate;
    const Floats momentum = all<Floats>(crew.program.schedule.momentum);
    crew.each(block.trained_rows, block.columns, [=](std::int32_t row, std::int32_t column) {
      const Floats change = fused(momentum, load<Floats>(velocity.at(row, column)),
                                  -rate * load<Floats>(gradient.at(row, column)));
      store(velocity.at(row, column), change);
      store(weights.at(row, column), load<Floats>(weights.at(row, column)) + change);
    });
  }

  template <class Team>
  FLEETCAST_TEAM void step_by_adam(const Crew<Team>& crew, const Block& block) const {
    using Floats = typename Team::Floats;
    const Matrix weights = crew[block.weights];
    const Matrix gradient = crew[block.gradient];
    const Matrix means = crew[block.velocity];
    const Matrix squares = crew[block.squares];
    const Floats step =
        all<Floats>(-crew.program.schedule.rate * square_root(1 - square_bias_) / (1 - mean_bias_));
    crew.each(block.trained_rows, block.columns, [=](std::int32_t row, std::int32_t column) {
      const Floats slope = load<Floats>(gradient.at(row, column));
      const Floats mean =
          fused(all<Floats>(kMeanDecay), load<Floats>(means.at(row, column)), (1 - kMeanDecay) * slope);
      const Floats square = fused(all<Floats>(kSquareDecay), load<Floats>(squares.at(row, column)),
                                  (1 - kSquareDecay) * slope * slope);
      const Floats weight = load<Floats>(weights.at(row, column));
      store(means.at(row, column), mean);
      store(squares.at(row, column), square);
      store(weights.at(row, column), fused(step, mean / (root(square) + kLeastRoot), weight));
    });
  }

  float mean_bias_ = 1;
  float square_bias_ = 1;
};

}  // namespace fleetcast::kernels::network
