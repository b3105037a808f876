// Gamma memories of the first order (de Vries and Principe 1992), whose mu may be learnt.
//
// A memory's weight is w = ln(mu / (2 - mu)), which keeps mu between 0 and 2. Its values and their slopes in
// w are tabled once an epoch, at a constant cost for each time. A batch then takes them in any order, and
// follows the slopes for what w has moved since.
#pragma once

#include "kernels/network/batches.hpp"
#include "kernels/network/layers.hpp"

namespace fleetcast::kernels::network {

template <class Team>
FLEETCAST_TEAM const Segment& remembered(const Crew<Team>& crew, std::int32_t index) {
  return crew.program.segments[crew.program.input_segments + crew.program.target_segments + index];
}

template <class Team>
FLEETCAST_TEAM void table_memories(const Crew<Team>& crew) {
  using Floats = typename Team::Floats;
  const Program& program = crew.program;
  const float* values = program.values;
  const std::int32_t times = program.times;
  crew.copy(crew[program.memories.weights], crew[program.memory_origin], 1, program.memories.columns);

  for (std::int32_t index = 0, first = 0; index < program.remembered_segments; ++index) {
    const Segment segment = remembered(crew, index);
    const Matrix weights = crew[program.memories.weights].from(0, first);
    const Matrix levels = crew[program.memory_values].from(0, first);
    const Matrix slopes = crew[program.memory_slopes].from(0, first);
    crew.each_column(segment.count, [=](std::int32_t unit) {
      const Floats mu = 2.0F * logistic(load<Floats>(weights.at(0, unit)));
      const Floats mu_slope = mu * (1.0F - 0.5F * mu);
      Floats level = all<Floats>(values[segment.first]);
      Floats slope = all<Floats>(0);
      for (std::int32_t time = 0; time < times; ++time) {
        if (time > 0) {
          const Floats gap = values[segment.first + time - 1] - level;
          slope = fused(1.0F - mu, slope, gap);
          level = fused(mu, gap, level);
        }
        store(levels.at(time, unit), level - anchor_of(segment, values, time));
        store(slopes.at(time, unit), slope * mu_slope);
      }
    });
    first += segment.count;
  }
}

template <class Team>
FLEETCAST_TEAM void read_memories(const Crew<Team>& crew, Batch batch) {
  using Floats = typename Team::Floats;
  const Program& program = crew.program;
  const Matrix to = crew[program.stages[0].inputs].from(0, program.first_memory);
  const Matrix weights = crew[program.memories.weights];
  const Matrix origin = crew[program.memory_origin];
  const Matrix levels = crew[program.memory_values];
  const Matrix slopes = crew[program.memory_slopes];
  crew.each(batch.rows, program.memories.columns, [=](std::int32_t row, std::int32_t unit) {
    const Floats moved = load<Floats>(weights.at(0, unit)) - load<Floats>(origin.at(0, unit));
    const std::int32_t time = batch.time(row);
    store(to.at(row, unit),
          fused(moved, load<Floats>(slopes.at(time, unit)), load<Floats>(levels.at(time, unit))));
  });
}

// From the first layer's deltas.
template <class Team>
FLEETCAST_TEAM void find_memory_gradient(const Crew<Team>& crew, Batch batch) {
  using Floats = typename Team::Floats;
  const Program& program = crew.program;
  const Matrix errors = crew[program.memory_errors];
  const Matrix slopes = crew[program.memory_slopes];
  const Matrix gradient = crew[program.memories.gradient];
  pass_back(crew, program.stages[0], program.first_memory, program.memories.columns, errors, batch.rows);
  crew.each_column(program.memories.columns, [=](std::int32_t unit) {
    Floats sum = all<Floats>(0);
    for (std::int32_t row = 0; row < batch.rows; ++row) {
      sum = fused(load<Floats>(errors.at(row, unit)), load<Floats>(slopes.at(batch.time(row), unit)), sum);
    }
    store(gradient.at(0, unit), sum);
  });
}

}  // namespace fleetcast::kernels::network
