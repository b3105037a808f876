#include "host/models/network/fitting.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/core/random.hpp"
#include "host/models/network/gaussians.hpp"
#include "host/models/network/least_squares.hpp"

namespace fleetcast::network {
namespace {

// Validation takes this share of the examples, if that leaves enough on both sides.
constexpr double kValidationShare = 0.15;
constexpr std::int64_t kLeastValidation = 10;
constexpr std::int64_t kLeastTraining = 20;

// A network starts by forecasting its anchor, and nearly linear, so that what an early stop leaves unlearnt
// is not noise.
constexpr float kStartingSize = 0.5F;

// Retraining takes a third of the epochs that were run, at half of the rate.
constexpr int kRetrainingDivisor = 3;
constexpr float kRetrainingRate = 0.5F;

// About this many origins give even a 95% interval a rank of its own.
constexpr std::int64_t kErrorOrigins = 60;
constexpr std::int64_t kMostErrors = std::int64_t{1} << 19;

}  // namespace

Fitting::Fitting(const Options& options, const Setup& setup, std::vector<History> histories)
    : options_(options),
      setup_(setup),
      histories_(std::move(histories)),
      length_(std::ssize(histories_.front().values)),
      key_(setup.seed),
      form_(options.form_for(length_, histories_.front().seasons,
                             static_cast<std::int32_t>(histories_.size()))),
      widths_(histories_.size()) {
  if (form_.weights() > kMostWeights) {
    refusal_ =
        fmt::format("the network would have {:.0f} weights, and may have {}", form_.weights(), kMostWeights);
    return;
  }
  choose_examples();
  if (std::ssize(all_) < kLeastExamples) {
    refusal_ = fmt::format("{} values give {} windows of {} with {} to follow, and a network needs {}",
                           length_, all_.size(), form_.window, form_.steps, kLeastExamples);
    return;
  }

  channels_.reserve(histories_.size());
  for (const History& history : histories_) {
    key_ = stream_key(key_, history.id);
    channels_.push_back(
        Channel::of(form_, history, options.factors, training_.back() + form_.window + form_.steps));
  }
}

// Whether a series or a factor is constant over the first values and not after. The validation would then
// hold all that there is to learn of it.
bool Fitting::starts_after(std::size_t count) const {
  const auto starts_late = [&](std::span<const double> values) {
    const auto change = std::ranges::adjacent_find(values, std::not_equal_to{});
    return change != values.end() && std::cmp_greater_equal(change - values.begin() + 1, count);
  };
  return std::ranges::any_of(histories_, [&](const History& history) {
    return starts_late(history.values) || std::ranges::any_of(options_.factors, [&](std::size_t f) {
             return starts_late(history.factors[f]);
           });
  });
}

// A window that ends in a filled value is no example: that was interpolated from the values to be forecast.
// Validation comes last, and shares no target with the training.
void Fitting::choose_examples() {
  for (std::int32_t first = 0; first + form_.window + form_.steps <= length_; ++first) {
    if (std::ranges::any_of(histories_, [&](const History& history) {
          return !history.is_filled(first + form_.window - 1);
        })) {
      all_.push_back(first);
    }
  }
  training_ = all_;

  const auto held =
      std::max(kLeastValidation, std::lround(kValidationShare * static_cast<double>(all_.size())));
  if (options_.patience == 0 || held > std::ssize(all_)) {
    return;
  }
  const auto end = std::ranges::upper_bound(all_, all_.end()[-held] - form_.steps);
  if (end - all_.begin() >= kLeastTraining && !starts_after(end[-1] + form_.window + form_.steps)) {
    training_.assign(all_.begin(), end);
    validation_.assign(all_.end() - held, all_.end());
  }
}

kernels::Examples Fitting::examples() const {
  kernels::Examples examples{{}, {}, {}, {}, form_.has_context, kernels::kNowhere, training_, validation_};
  std::vector<float>& values = examples.values;
  const auto add = [&](std::span<const double> more) {
    values.insert(values.end(), more.begin(), more.end());
    return std::ssize(values) - std::ssize(more);
  };

  // The kernel's memories start with the series, at its time 0, so its times are origins.
  const std::int32_t window = form_.window;
  std::ranges::for_each(examples.training, [&](std::int32_t& time) { time += window; });
  std::ranges::for_each(examples.validation, [&](std::int32_t& time) { time += window; });
  std::vector<double> column(length_);
  for (std::size_t c = 0; c < channels_.size(); ++c) {
    const Channel& channel = channels_[c];
    for (std::int64_t t = 0; t < length_; ++t) {
      column[t] = t < window ? 0 : channel.anchor(form_, t - window);
    }
    const std::int64_t anchors = add(column);
    for (std::int64_t t = 0; t < length_; ++t) {
      column[t] = histories_[c].is_filled(t) ? std::nan("") : channel.scale.scaled(histories_[c].values[t]);
    }
    examples.targets.push_back({add(column), form_.steps, 1, anchors});

    const std::int64_t series = add(channel.values);
    if (window > 1) {
      examples.inputs.push_back({series - window, window - 1, 1, anchors});
    }
    for (std::int64_t t = 0; t < length_; ++t) {
      column[t] = t < window ? 0 : channel.last_input(form_, t - window);
    }
    examples.inputs.push_back({add(column), 1});
    for (const std::vector<double>& factor : channel.factors) {
      examples.inputs.push_back({add(factor) - window, form_.past_factors() + form_.steps});
    }
    if (form_.memories > 0) {
      examples.remembered.push_back({series, form_.memories, 1, anchors});
    }
  }
  return examples;
}

kernels::TrainingJob Fitting::first_job() const {
  kernels::TrainingJob job{form_.architecture(),
                           examples(),
                           options_.schedule_for(form_, std::ssize(training_), !validation_.empty()),
                           {}};
  job.schedule.key = static_cast<std::uint32_t>(stream_key(key_, "order"));
  if (job.architecture.layers.front().activation == kernels::Activation::gaussian) {
    start_gaussians(setup_.context.simd, job);
    return job;
  }

  job.weights = initial_weights(job.architecture, key_);
  const auto top = job.weights.begin() + job.architecture.first_weight_of(form_.hidden.size());
  std::for_each(job.weights.begin(), top, [](float& weight) { weight *= kStartingSize; });
  std::fill(top, job.weights.end(), 0);
  auto weight = job.weights.end() - job.architecture.memories;
  for (std::int32_t series = 0; series < form_.series; ++series) {
    weight = std::ranges::transform(options_.mu, weight, [](double mu) {
               return static_cast<float>(std::log(mu / (2 - mu)));
             }).out;
  }
  return job;
}

bool Fitting::take(kernels::Training training, kernels::TrainingJob& job) {
  if (training.stop == kernels::Stop::diverged) {
    refusal_ = fmt::format("training diverged at every rate from {:.3g} down to {:.3g}", job.schedule.rate,
                           training.rate);
    return false;
  }
  record_ = {training.stop,
             static_cast<std::int32_t>(training.loss.size()),
             training.kept_epoch,
             training.retries,
             training.rate,
             {},
             {}};
  if (setup_.explain) {
    record_.loss.assign(training.loss.begin(), training.loss.end());
    record_.validation_loss.assign(training.validation_loss.begin(), training.validation_loss.end());
  }
  weights_.trained = std::move(training.weights);
  if (validation_.empty()) {
    return false;
  }
  if (setup_.intervals) {
    measure_errors();
  }

  job.examples.training.resize(all_.size());
  std::ranges::transform(all_, job.examples.training.begin(),
                         [&](std::int32_t first) { return first + form_.window; });
  job.examples.validation.clear();
  job.schedule.patience = 0;
  job.schedule.rate = training.rate * kRetrainingRate;
  job.schedule.epochs = (record_.epochs + kRetrainingDivisor - 1) / kRetrainingDivisor;
  job.weights = weights_.trained;
  return options_.retrains && job.schedule.epochs > 0;
}

void Fitting::take_retraining(kernels::Training training) {
  if (training.stop != kernels::Stop::diverged) {
    weights_.trained = std::move(training.weights);
  }
}

void Fitting::solve() {
  if (setup_.intervals && !validation_.empty()) {
    solve(training_);
    measure_errors();
  }
  solve(all_);
}

void Fitting::solve(std::span<const std::int32_t> chosen) {
  LeastSquares squares(form_.inputs(), form_.outputs());
  Walk walk = start();
  Channel& channel = walk.channels.front();
  std::vector<double> inputs;
  std::vector<double> targets(form_.steps);
  for (const std::int32_t first : chosen) {
    channel.origin = first;
    walk.read_inputs(form_, inputs);
    std::ranges::transform(std::span(channel.values).subspan(first + form_.window, form_.steps),
                           targets.begin(),
                           [anchor = channel.anchor(form_)](double value) { return value - anchor; });
    squares.add(inputs, targets);
  }
  weights_.solved = squares.solve();
}

Walk Fitting::start() const {
  Walk walk{channels_, std::vector<double>(form_.has_context ? form_.outputs() : 0)};
  auto weight = weights_.trained.end() - std::int64_t{form_.series} * form_.memories;
  for (Channel& channel : walk.channels) {
    std::vector<double> mu = options_.mu;
    for (std::size_t unit = 0; options_.learns_mu && unit < mu.size(); ++unit) {
      mu[unit] = 2 / (1 + std::exp(-static_cast<double>(*weight++)));
    }
    channel.remember(form_, std::move(mu));
  }
  return walk;
}

// Forecasts from origins after the training examples' last target.
void Fitting::measure_errors() {
  const std::int64_t first = validation_.front();
  const std::int64_t origins = length_ - form_.window - first;
  const auto horizon = static_cast<int>(std::min<std::int64_t>(setup_.horizon, origins));
  const std::int64_t taken = std::min({origins, kErrorOrigins + kErrorOrigins * horizon / origins,
                                       std::max(kMostErrors / horizon / form_.series, kLeastValidation)});
  const std::vector<int> wanted(form_.series, horizon);

  Applied network(setup_.context.simd, form_, weights_);
  Walk walk = start();
  std::vector<std::vector<double>> errors(form_.series);
  for (std::int64_t sample = 0; sample < taken; ++sample) {
    walk.advance(network, first + sample * origins / taken - walk.channels.front().origin);
    const std::int64_t origin = walk.channels.front().origin + form_.window;
    Walk blind{{}, walk.context};
    blind.channels.reserve(walk.channels.size());
    for (const Channel& channel : walk.channels) {
      blind.channels.push_back(channel.cut(form_, 0, horizon));
    }

    const std::vector<std::vector<double>> forecasts = blind.forecast(network, wanted);
    for (std::size_t c = 0; c < errors.size(); ++c) {
      const History& history = histories_[c];
      for (std::int64_t t = origin; t < origin + horizon; ++t) {
        const bool is_fair = t < length_ && !history.is_filled(t) && !history.is_filled(origin - 1);
        errors[c].push_back(is_fair ? forecasts[c][t - origin] - history.values[t] : std::nan(""));
      }
    }
  }
  for (std::size_t c = 0; c < errors.size(); ++c) {
    widths_[c] = ErrorWidths(errors[c], horizon);
  }
}

std::vector<Fit> Fitting::fits() {
  std::vector<Fit> fits(histories_.size());
  if (!refusal_.empty()) {
    std::ranges::for_each(fits, [&](Fit& fit) { fit.refusal = refusal_; });
    return fits;
  }

  const std::int64_t slack = std::min(slack_of(form_), length_ - form_.window);
  Applied network(setup_.context.simd, form_, weights_);
  Walk walk = start();
  walk.advance(network, length_ - form_.window - slack);
  for (std::size_t c = 0; c < fits.size(); ++c) {
    auto memory = std::make_unique<Memory>();
    memory->form = form_;
    memory->weights = std::exchange(weights_, {});
    memory->channel = walk.channels[c].cut(form_, slack, slack);
    memory->context = walk.context;
    memory->cohort = static_cast<std::int64_t>(key_);
    memory->place = static_cast<std::int32_t>(c);
    memory->record = record_;
    fits[c].state = std::move(memory);
    fits[c].widths = std::move(widths_[c]);
  }
  return fits;
}

}  // namespace fleetcast::network
