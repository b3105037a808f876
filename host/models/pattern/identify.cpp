#include "host/models/pattern/identify.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <limits>

#include "host/core/metrics.hpp"

namespace fleetcast::pattern {
namespace {

// Queries scanned in one call. A GPU needs many to fill it; on the CPU they would only take up memory.
constexpr std::size_t kCpuQueries = std::size_t{1} << 16;
constexpr std::size_t kDeviceQueries = std::size_t{1} << 20;

// A segment with fewer origins takes the window of the whole series.
constexpr std::int64_t kLeastSegmentOrigins = 8;

// Errors that differ by less than this share of the series' range differ by rounding alone.
constexpr double kNoiseShare = 1e-9;

// One series' backtest: a scan for each stride, and then the choice.
class Backtest {
 public:
  Backtest(const History& history, Grid grid, const Options& options, int season)
      : history_(history),
        options_(options),
        horizon_(options.grid.horizon),
        grid_(std::move(grid)),
        source_(history.values, own_factors(history, options), 0, options.form.factor_power) {
    // An origin inside a gap would start from a value that was interpolated from the very ones to be scored.
    std::erase_if(grid_.origins, [&](std::int32_t origin) { return history.is_filled(origin - 1); });

    const std::int64_t seasonal_lag = (horizon_ + season - 1) / season * season;
    if (options.stride) {
      strides_ = {*options.stride};
    } else if (season > 1 && season <= kernels::kLongestStride && !grid_.origins.empty() &&
               grid_.origins.front() - grid_.windows.back() >= seasonal_lag) {
      strides_ = {season, 1};  // the first wins a tie
    } else {
      strides_ = {1};
    }
  }

  bool has_choice() const { return grid_.windows.size() * strides_.size() > 1; }
  std::size_t queries() const { return grid_.origins.size() * grid_.windows.size() * strides_.size(); }
  void skip() { grid_.origins.clear(); }

  void add_jobs(std::vector<kernels::ScanJob>& jobs) {
    first_job_ = jobs.size();
    for (const int stride : strides_) {
      jobs.push_back(
          {history_.values, grid_.origins, grid_.windows, horizon_, stride, source_.scan_factors()});
    }
  }

  Identified choose(std::span<const kernels::Matches> all_matches) {
    Identified chosen;
    chosen.stride = strides_.back();
    chosen.windows.assign(segment_count(options_.segments), grid_.windows.back());
    const auto [least, most] = std::ranges::minmax(history_.values);
    const double noise = kNoiseShare * most - kNoiseShare * least;

    double best = std::numeric_limits<double>::infinity();
    for (std::size_t s = 0; s < strides_.size() && !grid_.origins.empty(); ++s) {
      const kernels::Matches& matches = all_matches[first_job_ + s];
      const std::vector<Mean> errors = absolute_errors(matches);
      const std::vector<double> curve = mean_errors(errors, -1);
      const std::size_t window = stable_minimum(curve, noise);
      if (!(curve[window] < best - noise)) {
        continue;
      }

      best = curve[window];
      matches_ = &matches;
      chosen.stride = strides_[s];
      chosen.origins = std::ssize(grid_.origins);
      chosen.tried_windows.assign(grid_.windows.begin(), grid_.windows.end());
      chosen.mean_errors = curve;
      for (int segment = 0; segment < std::ssize(chosen.windows); ++segment) {
        const auto origins =
            std::ranges::count_if(grid_.origins, [&](int origin) { return segment_at(origin) == segment; });
        const bool own = origins >= kLeastSegmentOrigins && origins < chosen.origins;
        chosen.windows[segment] =
            grid_.windows[own ? stable_minimum(mean_errors(errors, segment), noise) : window];
      }
    }
    return chosen;
  }

  // The whole model at the chosen windows, further patterns included, from every origin.
  ErrorWidths widths(const Identified& chosen, const kernels::Context& context) const {
    if (matches_ == nullptr) {
      return {};
    }

    std::vector<Trial> trials;
    for (std::size_t o = 0; o < grid_.origins.size(); ++o) {
      const std::int64_t window = chosen.windows[segment_at(grid_.origins[o])];
      trials.push_back(trial(*matches_, o, std::ranges::find(grid_.windows, window) - grid_.windows.begin()));
      trials.back().stride = static_cast<std::int32_t>(chosen.stride);
    }
    find_patterns(context, trials, 1, options_.form.patterns);

    std::vector<double> errors;
    errors.reserve(trials.size() * horizon_);
    for (const Trial& trial : trials) {
      for_each_forecast(trial, [&](std::int32_t time, double forecast) {
        errors.push_back(history_.is_filled(time) ? std::nan("") : forecast - history_.values[time]);
      });
    }
    return {errors, horizon_};
  }

 private:
  static std::vector<std::span<const double>> own_factors(const History& history, const Options& options) {
    std::vector<std::span<const double>> factors;
    factors.reserve(options.factors.size());
    for (const std::size_t index : options.factors) {
      factors.push_back(history.factors[index]);
    }
    return factors;
  }

  int segment_at(std::int32_t origin) const {
    return segment_of(options_.segments, history_.timeline, origin);
  }

  Trial trial(const kernels::Matches& matches, std::size_t o, std::size_t w) const {
    Trial made{&source_, grid_.origins[o], grid_.windows[w], 1, horizon_};
    if (const kernels::Match& match = matches[o * grid_.windows.size() + w]; match.lag != 0) {
      made.matches.push_back(match);
    }
    return made;
  }

  template <class Use>
  void for_each_forecast(const Trial& trial, Use use) const {
    if (options_.form.terms() == 1) {
      const kernels::Match match = trial.matches.empty() ? kernels::Match{} : trial.matches.front();
      for (int step = 0; step < horizon_; ++step) {
        use(trial.origin + step, continue_match(history_.values, trial.origin, match, step));
      }
      return;
    }
    const std::vector<double> forecast = regress_on_patterns(trial, options_.form).forecast;
    for (int step = 0; step < horizon_; ++step) {
      use(trial.origin + step, forecast[step]);
    }
  }

  // [origin][window], with the first pattern only: each further one would cost a scan for every pair.
  std::vector<Mean> absolute_errors(const kernels::Matches& matches) const {
    std::vector<Mean> errors(matches.size());
    const std::size_t windows = grid_.windows.size();
    if (options_.form.terms() == 1 && history_.filled.empty()) {
      for (std::size_t query = 0; query < matches.size(); ++query) {
        errors[query] = {plain_error(grid_.origins[query / windows], matches[query]),
                         static_cast<double>(horizon_)};
      }
      return errors;
    }

    tbb::parallel_for(std::size_t{0}, matches.size(), [&](std::size_t query) {
      for_each_forecast(trial(matches, query / windows, query % windows),
                        [&](std::int32_t time, double forecast) {
                          if (!history_.is_filled(time)) {
                            errors[query].add(std::abs(forecast - history_.values[time]));
                          }
                        });
    });
    return errors;
  }

  // The common case, in lanes of a fixed number, so that it vectorises and still adds in a fixed order.
  double plain_error(std::int32_t origin, const kernels::Match& match) const {
    constexpr int kLanes = 4;
    const auto miss = [&](int step) {
      return std::abs(continue_match(history_.values, origin, match, step) - history_.values[origin + step]);
    };
    double sums[kLanes] = {};
    int step = 0;
    for (; step + kLanes <= horizon_; step += kLanes) {
#pragma omp simd
      for (int lane = 0; lane < kLanes; ++lane) {
        sums[lane] += miss(step + lane);
      }
    }
    for (; step < horizon_; ++step) {
      sums[0] += miss(step);
    }
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
  }

  // For each window, over the origins of one segment, or over all if it is -1.
  std::vector<double> mean_errors(std::span<const Mean> errors, int segment) const {
    const std::size_t windows = grid_.windows.size();
    std::vector<Mean> means(windows);
    for (std::size_t o = 0; o < grid_.origins.size(); ++o) {
      if (segment < 0 || segment_at(grid_.origins[o]) == segment) {
        for (std::size_t w = 0; w < windows; ++w) {
          means[w].add(errors[o * windows + w]);
        }
      }
    }
    std::vector<double> curve(windows);
    std::ranges::transform(means, curve.begin(), [](const Mean& mean) {
      return std::isnan(mean.value()) ? HUGE_VAL : mean.value();
    });
    return curve;
  }

  const History& history_;
  const Options& options_;
  int horizon_;
  Grid grid_;
  Source source_;
  std::vector<int> strides_;
  std::size_t first_job_ = 0;
  const kernels::Matches* matches_ = nullptr;  // at the chosen stride
};

}  // namespace

int segment_count(Segments segments) {
  return segments == Segments::none ? 1 : segments == Segments::weekday ? 7 : 12;
}

int segment_of(Segments segments, const Timeline& timeline, std::int64_t origin) {
  if (segments == Segments::none) {
    return 0;
  }
  const Time time = timeline.time_at(origin);
  return segments == Segments::weekday ? weekday_of(time) : month_of(time);
}

std::vector<Identified> identify(std::span<const History> batch, const Options& options, const Setup& setup) {
  std::vector<Identified> identified(batch.size());
  const std::size_t most_queries = setup.context.device ? kDeviceQueries : kCpuQueries;

  for (std::size_t next = 0; next < batch.size();) {
    std::deque<Backtest> backtests;
    std::vector<std::size_t> places;
    std::vector<kernels::ScanJob> jobs;
    for (std::size_t queries = 0; next < batch.size() && queries < most_queries; ++next) {
      Grid grid = make_grid(std::ssize(batch[next].values), options.grid);
      if (grid.windows.empty()) {
        continue;
      }
      Backtest& backtest =
          backtests.emplace_back(batch[next], std::move(grid), options, batch[next].season());
      if (!backtest.has_choice() && !setup.intervals && !setup.explain) {
        backtest.skip();
      }
      backtest.add_jobs(jobs);
      places.push_back(next);
      queries += backtest.queries();
    }

    const std::vector<kernels::Matches> matches = kernels::scan(setup.context, jobs);
    tbb::parallel_for(std::size_t{0}, backtests.size(), [&](std::size_t b) {
      Identified& chosen = identified[places[b]] = backtests[b].choose(matches);
      if (setup.intervals) {
        chosen.widths = backtests[b].widths(chosen, setup.context);
      }
    });
  }
  return identified;
}

}  // namespace fleetcast::pattern
