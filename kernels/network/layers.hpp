// A batch's way through the layers, and the way of its errors back (Rumelhart, Hinton and Williams 1986).
#pragma once

#include "kernels/network/activation.hpp"
#include "kernels/network/product.hpp"

namespace fleetcast::kernels::network {

struct Pass {
  std::int32_t rows = 0;
  bool is_training = false;
  std::uint32_t key = 0;  // of the dropout
};

// The rows of a layer's weights that follow those of its inputs.
inline constexpr std::int32_t kBiasRow = 0;
inline constexpr std::int32_t kGainRow = 1;
inline constexpr std::int32_t kMeanRow = 2;
inline constexpr std::int32_t kVarianceRow = 3;

inline constexpr float kLeastVariance = 1e-5F;
inline constexpr float kShareOfBatch = 0.1F;  // a full batch's, in the running mean and variance

template <class Team>
FLEETCAST_TEAM void normalise(const Crew<Team>& crew, const Stage& stage, Pass pass) {
  using Floats = typename Team::Floats;
  const Matrix own = crew[stage.block.weights].from(stage.fan_in);
  const Matrix sums = crew[stage.sums];
  const Matrix outputs = crew[stage.outputs];
  const Matrix spreads = crew[stage.spreads];
  const auto count = static_cast<float>(pass.rows);
  const float share = kShareOfBatch * count / static_cast<float>(crew.program.schedule.batch);

  crew.each_column(stage.layer.units, [=](std::int32_t unit) {
    Floats mean = load<Floats>(own.at(kMeanRow, unit));
    Floats variance = load<Floats>(own.at(kVarianceRow, unit));
    if (pass.is_training) {
      Floats sum = all<Floats>(0);
      Floats squares = all<Floats>(0);
      for (std::int32_t row = 0; row < pass.rows; ++row) {
        sum += load<Floats>(sums.at(row, unit));
      }
      for (std::int32_t row = 0; row < pass.rows; ++row) {
        const Floats centred = load<Floats>(sums.at(row, unit)) - sum / count;
        squares = fused(centred, centred, squares);
      }
      store(own.at(kMeanRow, unit), mean + share * (sum / count - mean));
      store(own.at(kVarianceRow, unit), variance + share * (squares / count - variance));
      mean = sum / count;
      variance = squares / count;
    }

    const Floats spread = 1.0F / root(variance + kLeastVariance);
    const Floats gain = load<Floats>(own.at(kGainRow, unit));
    const Floats bias = load<Floats>(own.at(kBiasRow, unit));
    store(spreads.at(0, unit), spread);
    for (std::int32_t row = 0; row < pass.rows; ++row) {
      const Floats standard = (load<Floats>(sums.at(row, unit)) - mean) * spread;
      store(sums.at(row, unit), standard);
      store(outputs.at(row, unit), fused(gain, standard, bias));
    }
  });
}

template <Activation Kind, class Team>
FLEETCAST_TEAM void activate_as(const Crew<Team>& crew, const Stage& stage, std::int32_t rows) {
  const Matrix outputs = crew[stage.outputs];
  const Matrix slopes = crew[stage.slopes];
  crew.each(rows, stage.layer.units, [=](std::int32_t row, std::int32_t unit) {
    const auto response = respond<Kind>(load<typename Team::Floats>(outputs.at(row, unit)));
    store(outputs.at(row, unit), response.value);
    store(slopes.at(row, unit), response.slope);
  });
}

template <class Team>
FLEETCAST_TEAM void activate(const Crew<Team>& crew, const Stage& stage, std::int32_t rows) {
  switch (stage.layer.activation) {
    case Activation::sigmoid:
      return activate_as<Activation::sigmoid>(crew, stage, rows);
    case Activation::bipolar:
      return activate_as<Activation::bipolar>(crew, stage, rows);
    case Activation::tanh:
      return activate_as<Activation::tanh>(crew, stage, rows);
    case Activation::asinh:
      return activate_as<Activation::asinh>(crew, stage, rows);
    case Activation::relu:
      return activate_as<Activation::relu>(crew, stage, rows);
    case Activation::leaky_relu:
      return activate_as<Activation::leaky_relu>(crew, stage, rows);
    default:
      return activate_as<Activation::linear>(crew, stage, rows);
  }
}

// A Gaussian unit's sum is its squared distance.
template <class Team>
FLEETCAST_TEAM void activate_gaussians(const Crew<Team>& crew, const Stage& stage, std::int32_t rows) {
  using Floats = typename Team::Floats;
  const Matrix own = crew[stage.block.weights].from(stage.fan_in);
  const Matrix sums = crew[stage.sums];
  const Matrix outputs = crew[stage.outputs];
  const Matrix slopes = crew[stage.slopes];
  crew.each_column(stage.layer.units, [=](std::int32_t unit) {
    const Floats fall = -Exponential<Floats>(load<Floats>(own.at(kBiasRow, unit))).value();
    for (std::int32_t row = 0; row < rows; ++row) {
      const Floats value = Exponential<Floats>(fall * load<Floats>(sums.at(row, unit))).value();
      store(outputs.at(row, unit), value);
      store(slopes.at(row, unit), fall * value);
    }
  });
}

// What is kept grows to make up for what is dropped, so that a trained network is used as it is.
template <class Team>
FLEETCAST_TEAM void drop_out(const Crew<Team>& crew, const Stage& stage, Pass pass) {
  using Floats = typename Team::Floats;
  const Matrix outputs = crew[stage.outputs];
  const Matrix slopes = crew[stage.slopes];
  const auto bar = static_cast<std::uint32_t>(stage.layer.dropout * 0x1p32F);
  const float growth = 1 / (1 - stage.layer.dropout);
  crew.each(pass.rows, stage.layer.units, [=](std::int32_t row, std::int32_t unit) {
    const auto draw = scrambled(Lanes<Floats>::numbers() + (scrambled(pass.key + row) + unit));
    const Floats gain = draw >= bar ? all<Floats>(growth) : all<Floats>(0);
    store(outputs.at(row, unit), gain * load<Floats>(outputs.at(row, unit)));
    store(slopes.at(row, unit), gain * load<Floats>(slopes.at(row, unit)));
  });
}

template <class Team>
FLEETCAST_TEAM void forward(const Crew<Team>& crew, Pass pass) {
  for (std::int32_t level = 0; level < crew.program.depth; ++level) {
    const Stage& stage = crew.program.stages[level];
    const Matrix inputs = crew[stage.inputs];
    const Matrix weights = crew[stage.block.weights];
    const bool is_gaussian = stage.layer.activation == Activation::gaussian;
    const bool keeps_sums = is_gaussian || stage.layer.is_normalised;
    const Product product{inputs.first,
                          inputs.pitch,
                          1,
                          weights,
                          keeps_sums ? Matrix{} : weights.repeating(stage.fan_in + kBiasRow),
                          crew[keeps_sums ? stage.sums : stage.outputs],
                          pass.rows,
                          stage.fan_in,
                          stage.layer.units};

    if (is_gaussian) {
      multiply<Term::squared_difference>(crew, product);
      activate_gaussians(crew, stage, pass.rows);
    } else {
      multiply(crew, product);
      if (stage.layer.is_normalised) {
        normalise(crew, stage, pass);
      }
      if (!stage.is_plain_sum) {
        activate(crew, stage, pass.rows);
      }
    }
    if (pass.is_training && stage.layer.dropout > 0) {
      drop_out(crew, stage, {pass.rows, true, scrambled(pass.key + level)});
    }
  }
}

// From the gradient in a layer's outputs to that in its sums. The two matrices may be one.
template <class Team>
FLEETCAST_TEAM void apply_slopes(const Crew<Team>& crew, const Stage& stage, Matrix from, Matrix to,
                                 std::int32_t rows) {
  using Floats = typename Team::Floats;
  if (stage.is_plain_sum) {
    crew.copy(from, to, from.first == to.first ? 0 : rows, stage.layer.units);
    return;
  }
  const Matrix outputs = crew[stage.outputs];
  const Matrix slopes = crew[stage.slopes];
  const Floats penalty = all<Floats>(2 * stage.layer.activity_penalty / static_cast<float>(rows));
  crew.each(rows, stage.layer.units, [=](std::int32_t row, std::int32_t unit) {
    const Floats error =
        fused(penalty, load<Floats>(outputs.at(row, unit)), load<Floats>(from.at(row, unit)));
    store(to.at(row, unit), error * load<Floats>(slopes.at(row, unit)));
  });
}

// The gradient in the rows after the inputs'. A normalised layer's deltas become those of its raw sums.
template <class Team>
FLEETCAST_TEAM void find_own_gradient(const Crew<Team>& crew, const Stage& stage, std::int32_t rows) {
  using Floats = typename Team::Floats;
  const Matrix deltas = crew[stage.deltas];
  const Matrix sums = crew[stage.sums];
  const Matrix spreads = crew[stage.spreads];
  const Matrix weights = crew[stage.block.weights];
  const Matrix gradient = crew[stage.block.gradient];
  const std::int32_t fan_in = stage.fan_in;
  const bool is_normalised = stage.layer.is_normalised;
  const bool is_gaussian = stage.layer.activation == Activation::gaussian;

  crew.each_column(stage.layer.units, [=](std::int32_t unit) {
    Floats plain = all<Floats>(0);
    for (std::int32_t row = 0; row < rows; ++row) {
      plain += load<Floats>(deltas.at(row, unit));
    }
    store(gradient.at(fan_in + kBiasRow, unit), plain);
    if (!is_normalised && !is_gaussian) {
      return;
    }

    Floats weighted = all<Floats>(0);
    for (std::int32_t row = 0; row < rows; ++row) {
      weighted = fused(load<Floats>(deltas.at(row, unit)), load<Floats>(sums.at(row, unit)), weighted);
    }
    if (is_gaussian) {
      store(gradient.at(fan_in + kBiasRow, unit), weighted);
      store(spreads.at(0, unit), plain);
      return;
    }

    store(gradient.at(fan_in + kGainRow, unit), weighted);
    const Floats scale =
        load<Floats>(weights.at(fan_in + kGainRow, unit)) * load<Floats>(spreads.at(0, unit));
    const float share = 1 / static_cast<float>(rows);
    for (std::int32_t row = 0; row < rows; ++row) {
      const Floats common = fused(load<Floats>(sums.at(row, unit)), weighted, plain) * share;
      store(deltas.at(row, unit), scale * (load<Floats>(deltas.at(row, unit)) - common));
    }
  });
}

// From the layer's deltas.
template <class Team>
FLEETCAST_TEAM void find_gradient(const Crew<Team>& crew, const Stage& stage, std::int32_t rows) {
  using Floats = typename Team::Floats;
  const Matrix inputs = crew[stage.inputs];
  const Matrix gradient = crew[stage.block.gradient];
  find_own_gradient(crew, stage, rows);
  multiply(crew, {inputs.first,
                  1,
                  inputs.pitch,
                  crew[stage.deltas],
                  {},
                  gradient,
                  stage.fan_in,
                  rows,
                  stage.layer.units});

  // The sum of delta * 2 (centre - x), from the sums of delta * x and of delta.
  if (stage.layer.activation == Activation::gaussian) {
    const Matrix centres = crew[stage.block.weights];
    const Matrix plain = crew[stage.spreads];
    crew.each(stage.fan_in, stage.layer.units, [=](std::int32_t input, std::int32_t unit) {
      const Floats half = fused(load<Floats>(centres.at(input, unit)), load<Floats>(plain.at(0, unit)),
                                -load<Floats>(gradient.at(input, unit)));
      store(gradient.at(input, unit), half + half);
    });
  }
}

// The gradient in some of a layer's inputs.
template <class Team>
FLEETCAST_TEAM void pass_back(const Crew<Team>& crew, const Stage& stage, std::int32_t first,
                              std::int32_t count, Matrix to, std::int32_t rows) {
  multiply_by_transposed(crew, crew[stage.deltas], crew[stage.block.weights].from(first), to, rows,
                         stage.layer.units, count);
}

// From the loss's gradient in the outputs, which the top layer's deltas hold, to the gradients of the layers
// from `lowest` to `highest`.
template <class Team>
FLEETCAST_TEAM void backward(const Crew<Team>& crew, std::int32_t rows, std::int32_t lowest,
                             std::int32_t highest) {
  for (std::int32_t level = crew.program.depth - 1; level >= lowest; --level) {
    const Stage& stage = crew.program.stages[level];
    apply_slopes(crew, stage, crew[stage.deltas], crew[stage.deltas], rows);
    if (level <= highest) {
      find_gradient(crew, stage, rows);
    }
    if (level > lowest) {
      pass_back(crew, stage, 0, stage.fan_in, crew[crew.program.stages[level - 1].deltas], rows);
    }
  }
}

}  // namespace fleetcast::kernels::network
