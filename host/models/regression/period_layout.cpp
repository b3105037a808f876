#include "host/models/regression/period_layout.hpp"

#include <algorithm>
#include <numeric>

#include "host/core/calendar/parts.hpp"
#include "host/models/features/plan.hpp"

namespace fleetcast::regression {
namespace {

using features::Coding;
using features::Feature;
using features::Source;
using Index = std::int64_t;

bool is_daily(const History& history) {
  const Frequency& frequency = history.timeline.frequency;
  return frequency.unit == TimeUnit::second && frequency.multiple <= kDay &&
         frequency.multiple * history.season() == kDay;
}

// The periods in the next longer season, or 0.
int cycle_of(const History& history) {
  constexpr int kLongestCycle = 60;
  const int period = history.season();
  const int next = history.seasons.size() > 1 ? history.seasons[1] : 0;
  return is_daily(history)                                                       ? 7
         : next > period && next % period == 0 && next / period <= kLongestCycle ? next / period
                                                                                 : 0;
}

// Reaching further back costs rows, so a short history keeps only the nearer periods.
std::vector<int> or_usual(const std::vector<int>& given, std::vector<int> usual, const History& history) {
  if (!given.empty()) {
    return given;
  }
  if (const int cycle = cycle_of(history) > 0 ? cycle_of(history) : 7; cycle > usual.back()) {
    usual.push_back(cycle);
  }
  const Index furthest = std::max<Index>(std::ssize(history.values) / history.season() / 5, 1);
  std::erase_if(usual, [&](int back) { return back > furthest; });
  return usual;
}

std::vector<Index> steps_of(std::span<const int> periods, Index period) {
  std::vector<Index> steps(periods.size() * period);
  for (std::size_t p = 0; p < periods.size(); ++p) {
    std::iota(&steps[p * period], &steps[p * period] + period, -periods[p] * period);
  }
  return steps;
}

// The period's place in its cycle, as seen at its middle.
std::vector<Feature> places_in_cycle(const History& history, Index middle) {
  const int cycle = cycle_of(history);
  const Index period = history.season();
  const Index step = phase_of(history.timeline) + std::ssize(history.values) + middle;
  std::vector<Feature> places(cycle, {.source = Source::weekday, .coding = Coding::indicator});
  for (int place = 0; place < cycle; ++place) {
    places[place].levels = {static_cast<double>(place)};
    if (!is_daily(history)) {
      places[place].source = Source::position;
      places[place].period = static_cast<double>(cycle * period);
      places[place].levels = {static_cast<double>(place * period + (step % period + period) % period)};
    }
  }
  return places;
}

}  // namespace

PeriodLayout PeriodLayout::of(const PeriodOptions& options, const Setup& setup, const History& history) {
  PeriodLayout layout;
  const Index period = layout.period = history.season();
  const auto add = [&](const std::vector<Feature>& features, const std::vector<Index>& steps) {
    for (const Feature& feature : features) {
      const Index source = std::ranges::find(layout.features, feature) - layout.features.begin();
      if (source == std::ssize(layout.features)) {
        layout.features.push_back(feature);
      }
      layout.sources.insert(layout.sources.end(), steps.size(), source);
      layout.offsets.insert(layout.offsets.end(), steps.begin(), steps.end());
    }
  };

  const std::vector<Index> own = steps_of(std::array{0}, period);
  const std::vector<Feature> images = features::generate({{Source::lag, 1}}, options.functions);
  add({{Source::lag, 1}}, own);
  for (const Feature& image : images) {
    add({image},
        options.step_by_step && image.function != features::Function::x ? own : std::vector<Index>());
  }
  add(images, steps_of(or_usual(options.periods, {1, 2, 3}, history), period));

  const std::vector<Index> factor_steps = steps_of(or_usual(options.factor_periods, {0, 1}, history), period);
  for (const std::size_t factor : options.factors) {
    const std::vector<Feature> plain =
        factor_features(setup, factor, features::Encoding::indicators, {&history, 1});
    add(features::generate(plain, options.functions),
        setup.labels.contains(setup.factors[factor]) ? own : factor_steps);
  }

  if (options.calendar) {
    add(places_in_cycle(history, period / 2), {period / 2});
  }
  if (options.around) {
    std::vector<Feature> holidays =
        holiday_features(setup, *options.around, features::Encoding::indicators, {&history, 1});
    std::erase_if(holidays, [](const Feature& feature) { return !feature.levels.empty(); });
    add(holidays, is_daily(history) ? std::vector{period / 2} : own);
  }
  return layout;
}

Index PeriodLayout::reach() const {
  return (period - 1 - std::ranges::min(offsets)) / period;
}

std::vector<int> PeriodLayout::candidates(const PeriodOptions& options, int position, int horizon) const {
  const bool takes_series = std::ranges::count(options.functions, features::Function::x) > 0;
  const Index just_before = std::max<Index>(period - 1, 1);
  std::vector<int> columns;
  for (int column = 0; column < size(); ++column) {
    const Feature& feature = features[sources[column]];
    const Index offset = offsets[column];
    bool is_open = true;
    if (feature.is_own() && offset >= -period) {
      is_open = options.step_by_step ? offset < position && offset >= position - just_before : offset < 0;
      is_open = is_open && (takes_series || sources[column] != 0);
    } else if (feature.source == Source::factor) {
      is_open =
          feature.coding == Coding::indicator ? offset == position : offset < std::max(horizon, position + 1);
    }
    if (is_open) {
      columns.push_back(column);
    }
  }
  return columns;
}

// A feature that many columns share is made once, at every step.
std::vector<double> PeriodLayout::block(const features::Builder& builder, const features::Frame& frame,
                                        Index start, Index rows) const {
  std::vector<double> numbers(size() * rows);
  const Index before = reach() * period;
  std::vector<double> steps(before + rows * period);
  for (Index source = 0; source < std::ssize(features); ++source) {
    const bool is_shared = std::ranges::count(sources, source) >= period;
    if (is_shared) {
      builder.fill(features[source], frame, {start - before, 0}, steps);
    }
    for (Index column = 0; column < size(); ++column) {
      for (Index row = 0; sources[column] == source && row < rows; ++row) {
        numbers[column * rows + row] = is_shared ? steps[before + row * period + offsets[column]]
                                                 : at(builder, frame, column, start + row * period);
      }
    }
  }
  return numbers;
}

std::string PeriodLayout::name_of(const features::Builder& builder, Index column, Index position) const {
  Feature feature = features[sources[column]];
  const Index back = position - offsets[column];
  if (feature.is_own() || feature.source == Source::factor) {
    feature.shift = back;
  }
  const bool is_elsewhere =
      feature.source == Source::holiday && back != 0 && std::ranges::count(sources, sources[column]) > 1;
  return builder.name_of(feature) +
         (is_elsewhere ? (back > 0 ? "[t-" : "[t+") + std::to_string(std::abs(back)) + "]" : "");
}

void PeriodLayout::fields(Fields& field) {
  field("period", period);
  field("feature", features);
  field("sources", sources);
  field("offsets", offsets);
  field.require(period >= 1 && period <= std::ssize(sources) && offsets.size() == sources.size(), "period");
  field.require(std::ranges::all_of(
                    sources, [&](Index source) { return source >= 0 && source < std::ssize(features); }),
                "sources");
  field.require(
      std::ranges::all_of(offsets, [&](Index offset) { return offset > INT32_MIN && offset < period; }),
      "offsets");
}

}  // namespace fleetcast::regression
