// `analyze decompose`: each series as the sum of its components. The table is long, because series differ in
// their seasons.

#include <fmt/format.h>

#include <atomic>

#include "fleetcast/error.hpp"
#include "host/analysis/seasons.hpp"
#include "host/engine/jobs/analysis.hpp"
#include "host/io/csv_text.hpp"

namespace fleetcast {
namespace {

// Four components, each with an id, a time and a name beside its value.
constexpr std::uint64_t kCostOfStep = 8;

void check_options(const Job& job) {
  check_seasons(job.settings.seasons);
  job.stl.check();
  if (const std::size_t windows = job.stl.seasonal_windows.size();
      windows > 1 && windows != job.settings.seasons.size()) {
    throw InputError(fmt::format("--seasonal-window {}: give one window, or as many seasons with --season",
                                 fmt::join(job.stl.seasonal_windows, ",")));
  }
}

// A filled value has a trend and seasons, but nothing was observed that could differ from them.
void append_component(const Analysed& one, std::string_view name, std::span<const double> values,
                      bool only_observed = false) {
  std::string& text = one.yield.rows;
  for (std::size_t t = 0; t < values.size(); ++t) {
    text += one.lead;
    append_time(text, one.history.timeline.time_at(static_cast<std::int64_t>(t)), one.style);
    text += ',';
    text += name;
    text += ',';
    if (!only_observed || !one.history.is_filled(t)) {
      io::append_number(text, values[t]);
    }
    text += '\n';
  }
}

void append_components(const Analysed& one, const Decomposition& parts) {
  append_component(one, "trend", parts.trend);
  for (std::size_t s = 0; s < parts.seasons.size(); ++s) {
    append_component(one, fmt::format("season_{}", parts.seasons[s]), parts.seasonal[s]);
  }
  append_component(one, "remainder", parts.remainder, true);
}

}  // namespace

Summary run_decompose(const Job& given) {
  check_options(given);
  Job job = given;
  job.resources.device = DeviceChoice::cpu;

  return Run::of(job, [&](Run& run) {
    std::atomic<std::int64_t> shortened = 0;
    const auto analyse = [&](const Analysed& one) {
      const History& history = one.history;
      const std::vector<int> seasons = job.settings.seasons.empty()
                                           ? find_seasons(history.values, history.timeline.frequency)
                                           : job.settings.seasons;
      ++one.yield.seasons[seasons];
      const Decomposition parts = decompose(run.context(), history.values, seasons, job.stl, history.filled);
      if (parts.seasons.empty()) {
        return false;
      }
      shortened += parts.dropped.empty() ? 0 : 1;
      append_components(one, parts);
      return true;
    };
    const std::int64_t without = run_analysis(run, {"unique_id,ds,component,value", kCostOfStep, analyse});

    Summary& summary = run.summary();
    if (without == summary.series - summary.failed) {
      throw InputError(
          fmt::format("{}: no series has a season and more than two cycles of it, which STL needs; give one "
                      "that fits with --season",
                      job.input == "-" ? "standard input" : job.input));
    }
    if (without > 0) {
      summary.notes.push_back(
          fmt::format("{} series have no season with more than two cycles, and have no rows", without));
    }
    if (shortened > 0) {
      summary.notes.push_back(fmt::format(
          "{} series are too short for one of their seasons, which was left out", shortened.load()));
    }
  });
}

}  // namespace fleetcast
