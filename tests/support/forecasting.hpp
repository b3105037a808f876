// Forecasts series that are in memory, through the engine.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "host/core/samples.hpp"
#include "host/engine/engine.hpp"

namespace fleetcast::testing {

using Values = std::vector<double>;

inline constexpr Frequency kHourly{TimeUnit::second, kHour};

inline Series series_of(Values values, std::vector<Values> factors = {}, std::string id = "a") {
  return {std::move(id), {kHourly, 19723 * kDay}, std::move(values), std::move(factors), 0, ""};
}

inline Values sample(const char* kind, int length, int period, double noise, int number = 1) {
  return find_sample_kind(kind).series(number, {length, period, noise}, 0).values;
}

inline Settings settings_of(const std::string& spec, int horizon, int season = 1, Values levels = {}) {
  Settings settings;
  settings.models = {parse_spec(spec)};
  settings.horizon = horizon;
  settings.seasons = {season};
  settings.levels = std::move(levels);
  return settings;
}

// A forecast that outlives its engine.
struct Result {
  std::string used;
  std::string reason;
  Facts facts;
  std::vector<Values> columns;

  explicit Result(const Forecast& forecast)
      : used(forecast.verdict.member->declaration->name),
        reason(forecast.verdict.reason),
        facts(forecast.verdict.facts) {
    for (std::size_t c = 0; c * forecast.horizon < forecast.numbers.size(); ++c) {
      columns.emplace_back(forecast.column(c).begin(), forecast.column(c).end());
    }
  }

  const Values& mean() const { return columns.front(); }

  template <class Type>
  Type fact(const std::string& name) const {
    return std::get<Type>(facts.at(std::ranges::find(facts, name, &Fact::name) - facts.begin()).value);
  }
};

// A series' factors run on past its values, over the horizon.
inline std::vector<Stretch> stretches_of(const std::vector<Series>& panel) {
  std::vector<Stretch> stretches(panel.size());
  std::ranges::transform(panel, stretches.begin(), [](const Series& series) { return Stretch::of(series); });
  return stretches;
}

inline std::vector<FittedSeries> fit_all(const Engine& engine, const std::vector<Series>& panel) {
  return engine.fit(stretches_of(panel));
}

inline std::vector<Result> predict_all(const Engine& engine, const std::vector<FittedSeries>& fitted,
                                       const std::vector<Series>& panel, int horizon) {
  std::vector<Ahead> ahead;
  for (std::size_t i = 0; i < panel.size(); ++i) {
    ahead.push_back({&fitted[i], {}});
    for (const Values& factor : panel[i].factors) {
      ahead.back().factors.push_back(std::span(factor).subspan(fitted[i].track.length(), horizon));
    }
  }
  std::vector<Result> results;
  for (const std::vector<Forecast>& forecasts : engine.predict(ahead, horizon)) {
    results.emplace_back(forecasts.front());
  }
  return results;
}

inline std::vector<Result> forecast_all(const Settings& settings, const std::vector<Series>& panel,
                                        const kernels::Context& context = {}) {
  const Engine engine(settings, kHourly, context, {.explain = true});
  return predict_all(engine, fit_all(engine, panel), panel, settings.horizon);
}

inline Result forecast_of(const Settings& settings, Values values, std::vector<Values> factors = {}) {
  return forecast_all(settings, {series_of(std::move(values), std::move(factors))}).front();
}

// Fits to the first `fitted` values, and takes in the rest `step` at a time.
inline Result after_updates(const Settings& settings, const Series& series, std::size_t fitted,
                            std::size_t step) {
  const Engine engine(settings, kHourly, {}, {.explain = true});
  std::vector<FittedSeries> states = engine.fit(std::vector{Stretch::of(series, 0, fitted)});
  for (std::size_t at = fitted; at < series.values.size(); at += step) {
    engine.update(std::vector{states.data()},
                  std::vector{Stretch::of(series, at, std::min(at + step, series.values.size()))});
  }
  return predict_all(engine, states, {series}, settings.horizon).front();
}

}  // namespace fleetcast::testing
