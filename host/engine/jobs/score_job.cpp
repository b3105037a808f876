// `score`: the errors of a table of forecasts, made by anything, against the actual values.

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "fleetcast/error.hpp"
#include "host/core/quantile_names.hpp"
#include "host/engine/jobs/companion.hpp"
#include "host/engine/jobs/rows.hpp"
#include "host/engine/jobs/run.hpp"
#include "host/engine/scoring.hpp"

namespace fleetcast {
namespace {

// Which columns of a forecast table are models, and which their intervals and quantiles.
class ForecastColumns {
 public:
  explicit ForecastColumns(const io::TableFacts& facts) : columns_(facts.factors) {
    for (const std::string& column : columns_) {
      const std::size_t lower = column.rfind("-lo-");
      double level = 0;
      if (const std::optional<double> percent = quantile_among(column, columns_)) {
        if (std::ranges::count(quantiles, *percent) == 0) {
          quantiles.push_back(*percent);
        }
      } else if (lower != std::string::npos) {
        std::from_chars(column.data() + lower + 4, column.data() + column.size(), level);
      } else if (column.find("-hi-") == std::string::npos && column != "y") {
        models.push_back(column);
      }
      if (level > 0 && level < 100 && std::ranges::count(levels, level) == 0) {
        levels.push_back(level);
      }
    }
    if (models.empty()) {
      throw InputError(
          fmt::format("{}: there is no column of forecasts beside the id, the time and y", facts.name));
    }

    for (const std::string& model : models) {
      std::vector<std::size_t>& places = places_.emplace_back(1, index_of(model));
      for (const double level : levels) {
        places.push_back(index_of(fmt::format("{}-lo-{}", model, level)));
        places.push_back(index_of(fmt::format("{}-hi-{}", model, level)));
      }
      for (const double percent : quantiles) {
        places.push_back(index_of(quantile_column(model, percent)));
      }
    }
  }

  std::vector<Outcome> outcomes(const Series& forecast) const {
    std::vector<Outcome> all;
    for (const std::vector<std::size_t>& places : places_) {
      Outcome& outcome = all.emplace_back();
      outcome.mean = forecast.factors[places[0]];
      const std::size_t first_quantile = places.size() - quantiles.size();
      for (std::size_t p = 1; p < first_quantile; p += 2) {
        const bool both = places[p] < columns_.size() && places[p + 1] < columns_.size();
        outcome.lower.push_back(both ? forecast.factors[places[p]] : std::span<const double>{});
        outcome.upper.push_back(both ? forecast.factors[places[p + 1]] : std::span<const double>{});
      }
      for (const std::size_t place : std::span(places).subspan(first_quantile)) {
        outcome.quantiles.push_back(place < columns_.size() ? forecast.factors[place]
                                                            : std::span<const double>{});
      }
    }
    return all;
  }

  // The first column that lacks a value at `step`, or null.
  const std::string* missing_at(const Series& forecast, std::size_t step) const {
    for (const std::vector<std::size_t>& places : places_) {
      for (const std::size_t place : places) {
        if (place < columns_.size() && std::isnan(forecast.factors[place][step])) {
          return &columns_[place];
        }
      }
    }
    return nullptr;
  }

  std::vector<std::string> models;
  std::vector<double> levels;
  std::vector<double> quantiles;  // in percent

 private:
  std::size_t index_of(const std::string& name) const {
    return std::ranges::find(columns_, name) - columns_.begin();
  }

  std::vector<std::string> columns_;
  std::vector<std::vector<std::size_t>> places_;  // [model]: the mean, each level's bounds, the quantiles
};

struct Item {
  io::StoredSeries history;
  std::optional<io::StoredSeries> forecast;
  std::optional<io::StoredSeries> actual;
  std::uint64_t cost;
};

// The three tables. The history leads, since only it is long enough to show the frequency.
class Scorer {
 public:
  explicit Scorer(Run& run)
      : are_totals_(run.job().settings.cumulative),
        lead_(run.job().lead),
        options_(run.read_options(3)),
        history_(run.job().history, options_, ids_),
        forecast_(run.job().input, forecast_options(), ids_, history_.facts()),
        actual_(run.job().actual, options_, ids_, history_.facts()),
        columns(forecast_.table().facts()),
        seasons(nominal_seasons(run.job().settings, facts().frequency)) {}

  const io::TableFacts& facts() const { return history_.facts(); }
  const io::TableFacts& forecast_facts() const { return forecast_.table().facts(); }

  std::optional<Item> next() {
    std::optional<io::StoredSeries> rows = history_.next();
    if (!rows) {
      return std::nullopt;
    }
    Item item{{}, forecast_.rows_of(rows->number), actual_.rows_of(rows->number), rows->length};
    item.cost += item.forecast ? item.forecast->length * forecast_facts().factors.size() : 0;
    item.history = std::move(*rows);
    return item;
  }

  void score(const Item& item, Yield& yield) const {
    if (!item.forecast) {
      return;
    }
    Series history = history_.lay_out(item.history);
    SeriesErrors errors = no_errors(columns.models.size(), columns.levels, columns.quantiles);
    history.fault = history.fault.empty() ? compare(item, history, errors) : history.fault;
    if (yield.admits(history)) {
      yield.add(history, {});
      yield.errors.emplace_back(history.id, std::move(errors));
    } else {
      yield.add_failed(history);
    }
  }

 private:
  // A forecast table names its own id and time columns, whatever the other two call theirs.
  io::ReadOptions forecast_options() const {
    io::ReadOptions options = options_;
    options.id_columns.clear();
    options.time_column.clear();
    options.value_column.clear();
    options.contents = io::Contents::all_columns;
    options.gaps = io::GapRule::interpolate;
    options.duplicates = io::DuplicateRule::error;
    return options;
  }

  // Values without times follow the history, unless they begin by repeating it.
  Series actual_values(const Item& item, const Series& history, std::int64_t first,
                       std::int64_t count) const {
    if (!actual_.table().facts().has_times && first <= std::ssize(history.values)) {
      Series whole = actual_.place(item.actual, history.id, history.timeline, 0, first + count);
      const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
      if (whole.fault.empty() &&
          std::equal(whole.values.begin(), whole.values.begin() + first, history.values.begin(), same)) {
        whole.values.erase(whole.values.begin(), whole.values.begin() + first);
        if (std::ranges::any_of(whole.values, [](double value) { return !std::isnan(value); })) {
          return whole;
        }
      }
    }
    return actual_.place(item.actual, history.id, history.timeline, first, count);
  }

  // Returns a fault, or "".
  std::string compare(const Item& item, Series& history, SeriesErrors& errors) const {
    const Series forecast = forecast_.table().lay_out(*item.forecast);
    if (!forecast.fault.empty()) {
      return forecast.fault;
    }
    const std::int64_t first = forecast_facts().has_times
                                   ? history.timeline.index_of(forecast.timeline.start).value_or(0)
                                   : std::ssize(history.values);
    if (first < 1 || first - std::ssize(history.values) > kLongestHorizon) {
      return fmt::format("{}: the forecast of series \"{}\" does not follow its history, which ends at {}",
                         forecast_.name(), history.id,
                         forecast_.time_text(history.timeline, std::ssize(history.values) - 1));
    }

    if (are_totals_ && !lead_ && first > std::ssize(history.values)) {
      return fmt::format(
          "{}: the totals of series \"{}\" start {} steps after its history; give the --lead that they "
          "include, or --lead 0",
          forecast_.name(), history.id, first - std::ssize(history.values));
    }
    const std::int64_t lead = are_totals_ ? std::min<std::int64_t>(lead_.value_or(0), first) : 0;
    Series actual = actual_values(item, history, first - lead, lead + std::ssize(forecast.values));
    if (are_totals_ && actual.fault.empty()) {
      actual.values = running_totals(actual.values);
      actual.values.erase(actual.values.begin(), actual.values.begin() + lead);
    }
    for (std::size_t step = 0; step < actual.values.size(); ++step) {
      if (const std::string* column =
              std::isnan(actual.values[step]) ? nullptr : columns.missing_at(forecast, step)) {
        return fmt::format("{}: series \"{}\" has no value of \"{}\" for {}", forecast_.name(), history.id,
                           *column,
                           forecast_.time_text(history.timeline, first + static_cast<std::int64_t>(step)));
      }
    }
    if (actual.fault.empty()) {
      history.values.resize(first, std::nan(""));  // a history that runs on into the forecast is cut there
      std::vector<Outcome> outcomes = columns.outcomes(forecast);
      add_errors(errors, history.values, actual.values, seasons.front(), outcomes, are_totals_, lead);
    }
    return actual.fault;
  }

  bool are_totals_;
  std::optional<int> lead_;

  io::IdTable ids_;
  io::ReadOptions options_;
  io::Table history_;
  Companion forecast_;
  Companion actual_;

 public:
  const ForecastColumns columns;
  const std::vector<int> seasons;
};

}  // namespace

Summary run_score(const Job& given) {
  Job job = given;
  job.resources.device = DeviceChoice::cpu;
  job.settings.horizon = 1;
  check_settings(job.settings);

  return Run::of(job, [&](Run& run) {
    Scorer scorer(run);
    run.describe(scorer.facts());
    Summary& summary = run.summary();
    summary.frequency = scorer.facts().frequency;
    summary.seasons[scorer.seasons] = static_cast<std::int64_t>(scorer.facts().series);
    run.start_tournament(scorer.columns.models, scorer.columns.levels, scorer.columns.quantiles);
    run.stream(
        {scorer.facts().series, scorer.facts().rows}, [&] { return scorer.next(); },
        [&](std::span<const Item> items, Yield& yield) {
          for (const Item& item : items) {
            scorer.score(item, yield);
          }
        });

    const auto forecasts = static_cast<std::int64_t>(scorer.forecast_facts().series);
    if (forecasts > summary.series && !job.skip_bad_series) {
      refuse_series(fmt::format("{}: {} of its {} series are not in {}", job.input,
                                forecasts - summary.series, forecasts, job.history));
    }
    if (summary.leaderboard->series == 0) {
      throw InputError(fmt::format("{}: it has no value for any id and time of {}", job.actual, job.input));
    }
    if (summary.leaderboard->series < forecasts) {
      summary.notes.push_back(fmt::format("{} series of the forecast have nothing to be scored against",
                                          forecasts - summary.leaderboard->series));
    }
    if (const std::int64_t without = static_cast<std::int64_t>(scorer.facts().series) - summary.series;
        without > 0) {
      summary.notes.push_back(fmt::format("{} series of the history have no forecast", without));
    }
    run.write(score_table(*summary.leaderboard, job.guard_formulas));
  });
}

}  // namespace fleetcast
