// The losses, and their tally over a pass.
#pragma once

#include "kernels/network/activation.hpp"
#include "kernels/network/batches.hpp"

namespace fleetcast::kernels::network {

template <Loss Kind, class Floats>
FLEETCAST_SHARED Response<Floats> loss_of(Floats output, Floats target) {
  const Floats zero = all<Floats>(0);
  if constexpr (Kind == Loss::squared) {
    const Floats error = output - target;
    return {error * error, error};
  } else if constexpr (Kind == Loss::logistic) {
    // ln(1 + e^y) - t y, with the exponential of -|y| alone.
    const Floats small = Exponential<Floats>(output < zero ? output : -output).value();
    const Floats value = logarithm(1.0F + small) + (output < zero ? zero : output) - target * output;
    return {value, (output < zero ? small : all<Floats>(1)) / (1.0F + small) - target};
  } else {
    const Floats wrong_way = 1.0F - 2.0F * target;
    const Floats slope = wrong_way * output < zero ? zero : wrong_way;
    return {slope * output, slope};
  }
}

template <Loss Kind, class Team>
FLEETCAST_TEAM void score_as(const Crew<Team>& crew, Batch batch, bool counts) {
  using Floats = typename Team::Floats;
  const Program& program = crew.program;
  const Matrix outputs = crew[crew.top().outputs];
  const Matrix deltas = crew[crew.top().deltas];
  const Matrix targets = crew[program.targets];
  const Matrix tallies = crew[program.tallies];
  const float* importance = program.importance == kNowhere ? nullptr : program.values + program.importance;
  const float share = 1 / static_cast<float>(batch.rows);

  crew.each_column(crew.top().layer.units, [=](std::int32_t output) {
    const Floats zero = all<Floats>(0);
    Floats losses = zero;
    Floats weights = zero;
    for (std::int32_t row = 0; row < batch.rows; ++row) {
      const Floats target = load<Floats>(targets.at(row, output));
      const auto is_known = target == target;  // NOLINT(misc-redundant-expression)
      const Floats weight =
          is_known ? all<Floats>(importance != nullptr ? importance[batch.time(row)] : 1) : zero;
      const Response<Floats> loss =
          loss_of<Kind>(load<Floats>(outputs.at(row, output)), is_known ? target : zero);
      losses += weight * loss.value;
      weights += weight;
      store(deltas.at(row, output), weight * share * loss.slope);
    }
    if (counts) {
      store(tallies.at(0, output), load<Floats>(tallies.at(0, output)) + losses);
      store(tallies.at(1, output), load<Floats>(tallies.at(1, output)) + weights);
    }
  });
}

// Leaves the loss's gradient in the top layer's deltas, and adds the loss to the tally if it `counts`.
template <class Team>
FLEETCAST_TEAM void score(const Crew<Team>& crew, Batch batch, bool counts) {
  switch (crew.program.schedule.loss) {
    case Loss::squared:
      return score_as<Loss::squared>(crew, batch, counts);
    case Loss::logistic:
      return score_as<Loss::logistic>(crew, batch, counts);
    default:
      return score_as<Loss::perceptron>(crew, batch, counts);
  }
}

// The mean loss since the last call.
template <class Team>
FLEETCAST_TEAM float take_mean_loss(const Crew<Team>& crew) {
  const Matrix tallies = crew[crew.program.tallies];
  const std::int32_t outputs = crew.top().layer.units;
  const float losses = crew.total(tallies.at(0), outputs);
  const float weights = crew.total(tallies.at(1), outputs);
  crew.each(2, outputs, [=](std::int32_t row, std::int32_t output) {
    store(tallies.at(row, output), all<typename Team::Floats>(0));
  });
  return weights > 0 ? losses / weights : 0;
}

}  // namespace fleetcast::kernels::network
