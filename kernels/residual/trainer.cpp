#include "kernels/residual/trainer.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace fleetcast::kernels::residual {
namespace {

// The rate rises over this share of the steps, and then falls on a line to zero.
constexpr double kWarmUp = 0.05;

// An untrained network forecasts the last value. One that loses this many times as much has diverged.
constexpr double kDivergence = 10;

// The averaged weights look back over about this share of the steps so far.
constexpr double kAveragedShare = 0.1;

}  // namespace

Trainer::Trainer(Dense& dense, const Panel& panel, const Training& training)
    : dense_(dense),
      training_(training),
      panel_(panel.shared_with(dense)),
      network_(dense, training.shape, training.batch),
      adam_{.count = Layers(training.shape).weights},
      gradients_(dense.zeros<float>(adam_.count)),
      targets_(dense.zeros<float>(std::int64_t{training.batch} * training.shape.layout.outputs)),
      tallies_(dense.zeros<Tally>(training.batch)),
      drawn_(dense.zeros<std::int32_t>(std::int64_t{training.batch} * training.steps)),
      held_out_(dense.zeros<std::int32_t>(training.validated + 1)) {
  adam_.gradients = gradients_;
  for (float** array : {&adam_.means, &adam_.squares, &adam_.weights, &adam_.averages}) {
    *array = dense.zeros<float>(adam_.count);
  }
  std::vector<std::int32_t> held_out(training.validated + 1);
  std::iota(held_out.begin(), held_out.end(), training.taught);
  dense.write(held_out_, held_out.data(), held_out.size() * sizeof(std::int32_t));
}

// Hidden layers start uniform, with a variance of one over their inputs, and the others at zero.
void Trainer::start(std::uint64_t seed) {
  random_.seed(seed);
  steps_taken_ = 0;

  std::vector<float> weights(adam_.count);
  const std::size_t bytes = weights.size() * sizeof(float);
  dense_.write(adam_.means, weights.data(), bytes);
  dense_.write(adam_.squares, weights.data(), bytes);
  for (const Layers::Block& block : Layers(training_.shape).blocks) {
    for (const Layer& layer : block.hidden) {
      const double reach = std::sqrt(3 / static_cast<double>(layer.inputs));
      std::generate(weights.begin() + layer.offset, weights.begin() + layer.biases(), [&] {
        return static_cast<float>(reach * (static_cast<double>(random_() >> 11) * 0x1p-52 - 1));
      });
    }
  }
  dense_.write(adam_.weights, weights.data(), bytes);
  dense_.write(adam_.averages, weights.data(), bytes);
}

void Trainer::draw() {
  std::vector<std::int32_t> drawn(static_cast<std::size_t>(training_.batch) * training_.steps);
  std::ranges::generate(
      drawn, [&] { return static_cast<std::int32_t>((random_() >> 32) * training_.taught >> 32); });
  dense_.write(drawn_, drawn.data(), drawn.size() * sizeof(std::int32_t));
}

// Without weights, the forecasts stay as they are.
void Trainer::score(const float* weights, const std::int32_t* chosen, std::int64_t rows) {
  const Layout& layout = training_.shape.layout;
  dense_.gather({layout, panel_, chosen, rows, network_.inputs(), targets_});
  if (weights != nullptr) {
    network_.forward(weights, rows);
  }
  dense_.score({training_.loss, rows, layout.outputs, network_.forecasts(), targets_,
                network_.forecast_gradients(), tallies_});
}

// The mean since the last call.
double Trainer::take_loss() {
  std::vector<Tally> tallies(training_.batch);
  dense_.read(tallies.data(), tallies_, tallies.size() * sizeof(Tally));
  double loss = 0;
  double count = 0;
  for (Tally& tally : tallies) {
    loss += tally.loss;
    count += tally.count;
    tally = {};
  }
  dense_.write(tallies_, tallies.data(), tallies.size() * sizeof(Tally));
  return loss / std::max(count, 1.0);
}

// Over an epoch's draws. The forecasts are zero whatever the inputs, so one pass serves all.
double Trainer::untrained_loss() {
  draw();
  for (std::int64_t step = 0; step < training_.steps; ++step) {
    score(step == 0 ? adam_.weights : nullptr, drawn_ + step * training_.batch, training_.batch);
  }
  return take_loss();
}

double Trainer::teach(double rate) {
  const double all_steps = static_cast<double>(training_.steps) * training_.epochs;
  draw();
  for (std::int64_t step = 0; step < training_.steps; ++step) {
    score(adam_.weights, drawn_ + step * training_.batch, training_.batch);
    network_.backward(gradients_);

    const auto number = static_cast<double>(++steps_taken_);
    const double schedule = std::min(number / (kWarmUp * all_steps), 1 - (number - 1) / all_steps);
    const double correction =
        std::sqrt(1 - std::pow(kSquareDecay, number)) / (1 - std::pow(kMeanDecay, number));
    adam_.rate = static_cast<float>(rate * schedule * correction);
    adam_.averaging = static_cast<float>(1 / (1 + kAveragedShare * number));
    dense_.descend(adam_);
  }
  return take_loss();
}

double Trainer::validate() {
  for (std::int32_t first = 0; first < training_.validated; first += training_.batch) {
    score(adam_.averages, held_out_ + first, std::min(training_.batch, training_.validated - first));
  }
  return take_loss();
}

Trained Trainer::attempt(std::uint64_t seed, double rate, const std::function<void()>& on_epoch) {
  start(seed);
  Trained trained{std::vector<float>(adam_.count), {}, {}, Stop::epochs, rate};

  const double untrained = untrained_loss();

  for (int epoch = 0, best = 0; epoch < training_.epochs && trained.stopped == Stop::epochs; ++epoch) {
    const double loss = trained.loss.emplace_back(teach(rate));
    if (training_.validated > 0) {
      trained.validation_loss.push_back(validate());
    }
    if (training_.validated == 0 || trained.validation_loss[epoch] <= trained.validation_loss[best]) {
      best = epoch;
      dense_.read(trained.weights.data(), adam_.averages, trained.weights.size() * sizeof(float));
    }

    const bool finite =
        std::ranges::all_of(trained.weights, [](float weight) { return std::isfinite(weight); }) &&
        (training_.validated == 0 || std::isfinite(trained.validation_loss[epoch]));
    if (!finite || !(loss <= kDivergence * std::max(untrained, 1.0))) {
      trained.stopped = Stop::diverged;
    } else if (loss <= training_.target) {
      trained.stopped = Stop::target;
    } else if (epoch > best && epoch - best >= training_.patience) {
      trained.stopped = Stop::patience;
    }
    on_epoch();
  }
  return trained;
}

Trained Trainer::train(std::uint64_t seed, const std::function<void(int)>& on_epochs) {
  int unreported = training_.epochs;
  const auto on_epoch = [&] {
    if (unreported > 0) {
      --unreported;
      on_epochs(1);
    }
  };

  Trained trained = attempt(seed, training_.rate, on_epoch);
  for (int retry = 1; retry <= kMostRetries && trained.stopped == Stop::diverged; ++retry) {
    trained = attempt(seed, trained.rate / 10, on_epoch);
    trained.retries = retry;
  }
  on_epochs(unreported);
  return trained;
}

}  // namespace fleetcast::kernels::residual
