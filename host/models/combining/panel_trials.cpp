#include "host/models/combining/panel_trials.hpp"

#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <mutex>

#include "host/analysis/features.hpp"

namespace fleetcast::combining {
namespace {

constexpr std::size_t kValuesAtOnce = std::size_t{1} << 14;

// Many series keep the lanes filled to the last rounds of a search, and many pieces keep the threads busy.
constexpr std::size_t kLeastSeriesAtOnce = 128;
constexpr std::size_t kWantedPieces = 32;

// 0, and then the end of each piece.
std::vector<std::size_t> pieces_of(std::span<const History> sample, std::size_t most_series) {
  const std::size_t count = std::min(sample.size(), most_series);
  const std::size_t series_at_once = std::max(count / kWantedPieces, kLeastSeriesAtOnce);
  std::vector<std::size_t> ends = {0};
  std::size_t total = 0;
  std::size_t held = 0;
  for (std::size_t i = 0; i < count && total < kMostTrialValues; ++i) {
    if (i == 0 || held >= kValuesAtOnce || i - ends[ends.size() - 2] >= series_at_once) {
      ends.push_back(i);
      held = 0;
    }
    ++ends.back();
    held += sample[i].values.size();
    total += sample[i].values.size();
  }
  return ends;
}

// The windows of a piece's trials. All else follows from the series.
struct KeptWindows {
  std::span<Trial> trials;
  std::span<const History> sample;
  const Rule& rule;
  std::size_t members;

  void fields(Fields& field) const {
    for (std::size_t i = 0; i < trials.size(); ++i) {
      std::size_t count = trials[i].windows.size();
      field("windows", count);
      field("window", trials[i].windows);
      field.require(count == trials[i].windows.size(), "windows");
      if (field.is_reading()) {
        restore(field, sample[i], trials[i]);
      }
    }
  }

  void restore(const Fields& field, const History& history, Trial& trial) const {
    trial.is_demand = is_demand(history.values);
    for (Window& window : trial.windows) {
      field.require(window.outlook.means.size() == members && window.end() <= std::ssize(history.values),
                    "window");
      window.inputs = rule.inputs_of(history.slice(0, window.origin));
    }
  }
};

}  // namespace

std::vector<Trial> panel_trials(const Roster& roster, const Rule& rule, std::span<const History> sample,
                                std::span<const Choice> choices, std::size_t most_series, const Pass& pass) {
  const std::vector<std::size_t> ends = pieces_of(sample, most_series);
  std::vector<Trial> trials(ends.back());
  std::mutex mutex;
  double done = 0;
  const auto try_piece = [&](std::size_t piece) {
    const std::size_t first = ends[piece - 1];
    const std::size_t count = ends[piece] - first;
    const std::string name = fmt::format("trials-{}-{}", first, ends[piece]);
    KeptWindows own{std::span(trials).subspan(first, count), sample.subspan(first, count), rule,
                    roster.parts().size()};
    if (!pass.recall(name, own)) {
      std::ranges::move(roster.trials(rule, own.sample, choices.subspan(first, count)), own.trials.begin());
      pass.keep(name, own);
    }

    const std::scoped_lock lock(mutex);
    done += static_cast<double>(count) / static_cast<double>(trials.size());
    pass.report(done);
  };
  tbb::parallel_for(std::size_t{1}, ends.size(), try_piece, tbb::simple_partitioner());

  for (std::size_t i = 0; i < trials.size(); ++i) {
    trials[i].choice = choices[i];
    trials[i].number = static_cast<std::int64_t>(i);
  }
  return trials;
}

}  // namespace fleetcast::combining
