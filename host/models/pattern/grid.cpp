#include "host/models/pattern/grid.hpp"

#include <algorithm>

namespace fleetcast::pattern {
namespace {

constexpr int kLongestInHalfHorizons = 30;

// Errors this close to the least count as equally good.
constexpr double kStableShare = 0.03;

std::vector<std::int32_t> window_ladder(std::int64_t length, const GridRules& rules) {
  // A backtest needs a horizon between candidate and query and another to score. Of what is left a window may
  // take a third, so that there are still candidates to choose from and origins to try.
  const std::int64_t horizon = rules.horizon;
  const std::int64_t longest = (length - 2 * horizon) / 3;

  std::vector<std::int32_t> windows;
  for (std::int64_t halves = 2; halves <= kLongestInHalfHorizons; ++halves) {
    const std::int64_t window = (halves * horizon + 1) / 2;
    if (window >= rules.least_window && window <= longest && (windows.empty() || window > windows.back())) {
      windows.push_back(static_cast<std::int32_t>(window));
    }
  }
  if (windows.empty()) {
    const std::int64_t window = std::min(horizon, (length - horizon) / 2);
    windows.push_back(static_cast<std::int32_t>(std::max<std::int64_t>(window, rules.least_window)));
  }
  return windows;
}

// Origins a divisor of the horizon apart share their segments, so one is preferred if it is not much closer.
std::int64_t origin_step(std::int64_t range, const GridRules& rules) {
  const std::int64_t widest =
      std::clamp<std::int64_t>(range / std::max(rules.origins - 1, 1), 1, rules.horizon);
  for (std::int64_t step = widest; 2 * step >= widest; --step) {
    if (rules.horizon % step == 0) {
      return step;
    }
  }
  return widest;
}

}  // namespace

Grid make_grid(std::int64_t length, const GridRules& rules) {
  Grid grid;
  grid.windows = rules.window ? std::vector{*rules.window} : window_ladder(length, rules);
  const std::int64_t earliest_possible = std::int64_t{grid.windows.back()} + rules.horizon;
  if (length < earliest_possible) {
    return {};
  }

  // Only the later half of the possible origins has enough candidates to be like the real forecast.
  const std::int64_t latest = length - rules.horizon;
  if (latest >= earliest_possible) {
    const std::int64_t range = (latest - earliest_possible) / 2;
    const std::int64_t step = origin_step(range, rules);
    for (std::int64_t back = std::min<std::int64_t>(range / step, rules.origins - 1); back >= 0; --back) {
      grid.origins.push_back(static_cast<std::int32_t>(latest - back * step));
    }
  }
  return grid;
}

std::size_t stable_minimum(std::span<const double> errors, double noise) {
  const auto least = static_cast<std::size_t>(std::ranges::min_element(errors) - errors.begin());
  const double bar = errors[least] * (1 + kStableShare) + noise;

  std::size_t first = least;
  while (first > 0 && errors[first - 1] <= bar) {
    --first;
  }
  std::size_t last = least;
  while (last + 1 < errors.size() && errors[last + 1] <= bar) {
    ++last;
  }
  return first == 0 ? last : (first + last + 1) / 2;
}

}  // namespace fleetcast::pattern
