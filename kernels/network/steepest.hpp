// The rules that find their own steps (Golovko 2001, "Neural networks: training, organisation and use").
//
// Along a gradient g the outputs move by about J g, so a squared error is least after the step
// |g|^2 / |J g|^2. For one example and a linear layer that is the book's 1 / (1 + |x|^2).
#pragma once

#include "kernels/network/layers.hpp"
#include "kernels/network/optimiser.hpp"

namespace fleetcast::kernels::network {

// Saturated units hardly move, and would ask for steps far beyond where their slopes hold.
inline constexpr float kLongestStep = 10;

FLEETCAST_SHARED float steepest_step(float gradient_squares, float motion_squares) {
  return gradient_squares >= kLongestStep * motion_squares ? kLongestStep : gradient_squares / motion_squares;
}

// The tangents of the layers from `lowest` to `top`, as those up to `highest` move along their gradients.
// Returns the best step for the outputs of `top`.
template <class Team>
FLEETCAST_TEAM float find_step(const Crew<Team>& crew, std::int32_t rows, std::int32_t lowest,
                               std::int32_t highest, std::int32_t top) {
  const Stage* stages = crew.program.stages;
  float gradient_squares = 0;
  for (std::int32_t level = lowest; level <= top; ++level) {
    const Stage& stage = stages[level];
    const Matrix tangents = crew[stage.tangents];
    const std::int32_t units = stage.layer.units;
    if (level <= highest) {
      const Matrix inputs = crew[stage.inputs];
      const Matrix gradient = crew[stage.block.gradient];
      gradient_squares += crew.squares(gradient, stage.block.trained_rows, units);
      multiply(crew, {inputs.first, inputs.pitch, 1, gradient, gradient.repeating(stage.fan_in + kBiasRow),
                      tangents, rows, stage.fan_in, units});
    }
    if (level > lowest) {
      const Matrix below = crew[stages[level - 1].tangents];
      multiply(crew, {below.first, below.pitch, 1, crew[stage.block.weights],
                      level <= highest ? tangents : Matrix{}, tangents, rows, stage.fan_in, units});
    }
    apply_slopes(crew, stage, tangents, tangents, rows);
  }
  const float motion = crew.squares(crew[stages[top].tangents], rows, stages[top].layer.units);
  return crew.program.schedule.rate * steepest_step(gradient_squares, motion / static_cast<float>(rows));
}

// Moves the layers from `lowest` to `highest`, whose gradients are known.
template <class Team>
FLEETCAST_TEAM void descend_steepest(const Crew<Team>& crew, std::int32_t rows, std::int32_t lowest,
                                     std::int32_t highest) {
  const float step = find_step(crew, rows, lowest, highest, crew.program.depth - 1);
  for (std::int32_t level = lowest; level <= highest; ++level) {
    descend(crew, crew.program.stages[level].block, step);
  }
}

// to = scale * from + kept * to
template <class Team>
FLEETCAST_TEAM void blend(const Crew<Team>& crew, Matrix from, float scale, Matrix to, float kept,
                          std::int32_t rows, std::int32_t columns) {
  using Floats = typename Team::Floats;
  crew.each(rows, columns, [=](std::int32_t row, std::int32_t column) {
    store(to.at(row, column), fused(all<Floats>(scale), load<Floats>(from.at(row, column)),
                                    kept * load<Floats>(to.at(row, column))));
  });
}

// A layer steps to lower its own errors. Then its inputs, as if they were free, take a step of steepest
// descent on what is left, and how far they went is the error of the layer below.
template <class Team>
FLEETCAST_TEAM void train_layerwise(const Crew<Team>& crew, std::int32_t rows) {
  crew.copy(crew[crew.top().deltas], crew[crew.top().sums], rows, crew.top().layer.units);
  for (std::int32_t level = crew.program.depth - 1; level >= 0; --level) {
    const Stage& stage = crew.program.stages[level];
    const Matrix errors = crew[stage.sums];
    const Matrix tangents = crew[stage.tangents];
    const std::int32_t units = stage.layer.units;
    apply_slopes(crew, stage, errors, crew[stage.deltas], rows);
    find_gradient(crew, stage, rows);
    const float step = find_step(crew, rows, level, level, level);
    descend(crew, stage.block, step);
    if (level == 0) {
      break;
    }

    const Matrix asked = crew[crew.program.stages[level - 1].sums];
    blend(crew, tangents, -step / static_cast<float>(rows), errors, 1, rows, units);
    apply_slopes(crew, stage, errors, crew[stage.deltas], rows);
    pass_back(crew, stage, 0, stage.fan_in, asked, rows);
    multiply(
        crew,
        {asked.first, asked.pitch, 1, crew[stage.block.weights], {}, tangents, rows, stage.fan_in, units});
    apply_slopes(crew, stage, tangents, tangents, rows);
    const float pull = crew.squares(asked, rows, stage.fan_in);
    blend(crew, asked, steepest_step(pull, crew.squares(tangents, rows, units)), asked, 0, rows,
          stage.fan_in);
  }
}

}  // namespace fleetcast::kernels::network
