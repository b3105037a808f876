#include "host/models/global/learn.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>
#include <utility>

#include "host/models/global/ensemble.hpp"
#include "host/models/global/examples.hpp"

namespace fleetcast::global {
namespace {

namespace residual = kernels::residual;

constexpr int kLeastWindows = 32;

// Every series' row of --details repeats the curves.
constexpr std::size_t kMostCurvePoints = 50;
constexpr double kCurveSteps = 1e4;  // four decimals

// With a third of the values zero, the median, which the absolute loss leads to, is often zero too.
constexpr std::int64_t kIntermittentOneIn = 3;

struct Survey {
  std::vector<int> seasons = {1};  // the most common
  std::int64_t length = 1;         // which nine in ten series do not pass
  Time span = 0;
  bool intermittent = false;
};

Survey survey_of(std::span<const History> sample) {
  Survey survey;
  std::map<std::vector<int>, std::int64_t> counts;
  std::vector<std::int64_t> lengths;
  lengths.reserve(sample.size());
  std::int64_t values = 0;
  std::int64_t zeros = 0;
  for (const History& history : sample) {
    ++counts[{history.seasons.begin(), history.seasons.end()}];
    values += std::ssize(history.values);
    zeros += std::ranges::count(history.values, 0.0);
    lengths.push_back(std::ssize(history.values));
    survey.span = std::max(survey.span,
                           history.timeline.time_at(std::ssize(history.values) - 1) - history.timeline.start);
  }
  if (!sample.empty()) {
    std::ranges::sort(lengths);
    survey.length = lengths[lengths.size() * 9 / 10];
    survey.seasons =
        std::ranges::max_element(counts, {}, [](const auto& each) { return each.second; })->first;
  }
  survey.intermittent = kIntermittentOneIn * zeros >= values;
  return survey;
}

// The networks' mean, in scales. One that has stopped keeps its last loss, and a long curve is thinned
// evenly.
std::vector<double> mean_curve(std::span<const residual::Trained> networks,
                               std::vector<double> residual::Trained::* curve, std::size_t epochs,
                               double unit) {
  const std::size_t points = (networks.front().*curve).empty() ? 0 : std::min(epochs, kMostCurvePoints);
  std::vector<double> means(points);
  for (std::size_t point = 0; point < points; ++point) {
    for (const residual::Trained& network : networks) {
      means[point] += (network.*curve)[std::min((point + 1) * epochs / points, (network.*curve).size()) - 1];
    }
    means[point] =
        std::round(means[point] * unit / static_cast<double>(networks.size()) * kCurveSteps) / kCurveSteps;
  }
  return means;
}

void report_on(std::span<const residual::Trained> networks, double unit, Report& report) {
  const residual::Trained& longest =
      *std::ranges::max_element(networks, {}, [](const auto& each) { return each.loss.size(); });
  const residual::Trained& most_tried = *std::ranges::max_element(networks, {}, &residual::Trained::retries);
  report.epochs = std::ssize(longest.loss);
  report.stopped = longest.stopped;
  report.rate = most_tried.rate;
  report.retries = most_tried.retries;
  report.loss = mean_curve(networks, &residual::Trained::loss, longest.loss.size(), unit);
  report.validation_loss =
      mean_curve(networks, &residual::Trained::validation_loss, longest.loss.size(), unit);
}

// `errors` are those of a series too short to hold out a whole horizon, as [origin][step]. Steps that it
// leaves without any get those of the step before, grown as a random walk's. Otherwise the far steps' widths
// would come from the long series alone.
void carry_forward(std::span<double> errors, int horizon) {
  const auto has_errors = [&](int step) {
    for (std::size_t at = step; at < errors.size(); at += horizon) {
      if (!std::isnan(errors[at])) {
        return true;
      }
    }
    return false;
  };
  for (int step = 1; step < horizon; ++step) {
    for (std::size_t at = has_errors(step) ? errors.size() : step; at < errors.size(); at += horizon) {
      errors[at] = errors[at - 1] * std::sqrt((step + 1.0) / step);
    }
  }
}

// From whole forecasts at the held-out origins, pooled over the series in units of each one's scale.
ErrorWidths held_out_widths(kernels::SimdLevel level, const Lesson& lesson, std::span<const History> sample,
                            std::span<const Examples::Place> places, int horizon) {
  std::deque<Memory> memories;
  std::vector<Query> queries;
  for (std::size_t p = 0; p < places.size(); ++p) {
    const auto [series, origin] = places[p];
    const History& history = sample[series];
    Memory& memory = memories.emplace_back(
        p > 0 && places[p - 1].series == series ? memories.back() : Memory(lesson.shape.layout, history));
    memory.absorb(history.slice(memory.length, origin));
    const std::size_t end = std::min(origin + horizon, history.values.size());
    queries.push_back({&memory, static_cast<int>(end - origin), history.slice(origin, end).factors});
  }

  const std::vector<std::vector<double>> means = lesson.forecast(level, queries);
  std::vector<double> errors(places.size() * horizon, std::nan(""));
  for (std::size_t p = 0; p < places.size(); ++p) {
    const auto [series, origin] = places[p];
    for (std::size_t step = 0; step < means[p].size(); ++step) {
      if (!sample[series].is_filled(origin + step)) {
        errors[p * horizon + step] =
            (means[p][step] - sample[series].values[origin + step]) / memories[p].movement.scale();
      }
    }
  }
  for (std::size_t first = 0, end = 0; first < places.size(); first = end) {
    const std::size_t series = places[first].series;
    end = std::ranges::upper_bound(places, series, {}, &Examples::Place::series) - places.begin();
    if (std::cmp_less(sample[series].values.size(), 3 * horizon)) {
      carry_forward(std::span(errors).subspan(first * horizon, (end - first) * horizon), horizon);
    }
  }
  return {errors, horizon};
}

}  // namespace

Lesson learn(const kernels::Context& context, const Options& options, std::span<const History> sample,
             const Pass& pass) {
  const Survey survey = survey_of(sample);
  const Cycles cycles = options.calendar && !sample.empty()
                            ? Cycles::of(sample.front().timeline.frequency, survey.span)
                            : Cycles{};
  residual::Layout layout = options.layout_for(survey.seasons, survey.length);
  layout.extras = cycles.extras();

  Lesson lesson;
  const Examples examples(sample, layout, cycles, options.horizon);
  if (examples.taught < kLeastWindows || examples.held_out.empty()) {
    lesson.refusal =
        fmt::format("the panel has {} windows to learn from and {} to check on, and it takes {} and 1",
                    examples.taught, examples.held_out.size(), kLeastWindows);
    return lesson;
  }

  residual::Training training = options.training_for(
      layout, examples.taught, static_cast<int>(examples.held_out.size()), survey.intermittent);
  if (const std::int64_t weights = residual::Layers(training.shape).weights; weights > kMostWeights) {
    lesson.refusal = fmt::format("a network of {} weights is over the limit of {}", weights, kMostWeights);
    return lesson;
  }

  // The networks' losses are in spreads, and the user's in scales.
  const double spread = examples.encoding.spread;
  const double unit = training.loss == residual::Loss::squared ? spread * spread : spread;
  training.target /= unit;
  std::vector<residual::Trained> networks = train_ensemble(context, options, examples.panel, training, pass);

  const double last_rate = networks.front().rate;
  std::erase_if(networks,
                [](const residual::Trained& network) { return network.stopped == residual::Stop::diverged; });
  if (networks.empty()) {
    lesson.refusal =
        fmt::format("training diverged at every rate from {:g} down to {:g}", training.rate, last_rate);
    return lesson;
  }

  lesson = {"", training.shape, examples.encoding, {}, {}, {}};
  lesson.report.series = std::ssize(sample);
  lesson.report.windows = examples.taught;
  lesson.report.objective = training.loss;
  report_on(networks, unit, lesson.report);
  for (residual::Trained& network : networks) {
    lesson.networks.push_back(std::move(network.weights));
  }
  lesson.widths = held_out_widths(context.simd, lesson, sample, examples.held_out, options.horizon);
  return lesson;
}

}  // namespace fleetcast::global
