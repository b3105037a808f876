#include "kernels/residual/trainer.hpp"

#include <algorithm>
#include <chrono>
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

int latest_least(std::span<const double> losses) {
  int best = 0;
  for (int epoch = 0; epoch < std::ssize(losses); ++epoch) {
    best = losses[epoch] <= losses[best] ? epoch : best;
  }
  return best;
}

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

std::array<float*, kOptimiserArrays> Trainer::optimiser_arrays() const {
  return {adam_.means, adam_.squares, adam_.weights, adam_.averages};
}

std::vector<float> Trainer::read_optimiser() {
  std::vector<float> all(kOptimiserArrays * adam_.count);
  for (std::size_t a = 0; a < kOptimiserArrays; ++a) {
    dense_.read(&all[a * adam_.count], optimiser_arrays()[a], adam_.count * sizeof(float));
  }
  return all;
}

// Past the epochs that the snapshot has behind it, and their draws.
void Trainer::skip_to(const Snapshot& snapshot) {
  for (std::size_t a = 0; a < kOptimiserArrays; ++a) {
    dense_.write(optimiser_arrays()[a], &snapshot.optimiser[a * adam_.count], adam_.count * sizeof(float));
  }
  steps_taken_ = std::ssize(snapshot.trained.loss) * training_.steps;
  random_.discard(steps_taken_ * training_.batch);
}

// `from` has no optimiser for a start.
Trained Trainer::attempt(std::uint64_t seed, Snapshot from, const OnEpoch& on_epoch) {
  start(seed);
  const double untrained = untrained_loss();
  if (!from.optimiser.empty()) {
    skip_to(from);
  }
  Trained trained = std::move(from.trained);
  trained.weights.resize(adam_.count);

  int best = latest_least(trained.validation_loss);
  for (auto epoch = static_cast<int>(trained.loss.size());
       epoch < training_.epochs && trained.stopped == Stop::epochs; ++epoch) {
    const double loss = trained.loss.emplace_back(teach(trained.rate));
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
    on_epoch(trained);
  }
  return trained;
}

Trained Trainer::train(std::uint64_t seed, const std::function<void(int)>& on_epochs, const Saving& saving,
                       std::size_t network) {
  using Clock = std::chrono::steady_clock;
  std::optional<Snapshot> kept = saving.recall ? saving.recall(network) : std::nullopt;
  if (kept && kept->optimiser.empty()) {
    on_epochs(training_.epochs);
    return std::move(kept->trained);
  }

  int unreported = training_.epochs;
  const auto report = [&](int epochs) {
    if (const int counted = std::min(epochs, unreported); counted > 0) {
      unreported -= counted;
      on_epochs(counted);
    }
  };
  Clock::time_point saved = Clock::now();
  const auto on_epoch = [&](const Trained& so_far) {
    if (saving.keep && std::chrono::duration<double>(Clock::now() - saved).count() >= saving.seconds) {
      saving.keep(network, {so_far, read_optimiser()});
      saved = Clock::now();
    }
    report(1);
  };
  const auto start_at = [](double rate, int retries) {
    return Snapshot{{{}, {}, {}, Stop::epochs, rate, retries}};
  };

  report(kept ? static_cast<int>(kept->trained.loss.size()) : 0);
  Trained trained = attempt(seed, kept ? std::move(*kept) : start_at(training_.rate, 0), on_epoch);
  while (trained.retries < kMostRetries && trained.stopped == Stop::diverged) {
    trained = attempt(seed, start_at(trained.rate / 10, trained.retries + 1), on_epoch);
  }
  if (saving.keep) {
    saving.keep(network, {trained});
  }
  report(unreported);
  return trained;
}

}  // namespace fleetcast::kernels::residual
