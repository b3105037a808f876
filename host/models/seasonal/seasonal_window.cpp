#include "host/models/seasonal/seasonal_window.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "host/models/support/scaled.hpp"

namespace fleetcast {
namespace {

// From the least that STL's authors advise.
constexpr std::array kWindows = {7, 11, 19, 35, 71};

constexpr std::int64_t kMostCyclesScored = 30;

// A window must take this share off the squared error to be worth a second decomposition.
constexpr double kLeastGain = 0.005;

// `seen` is 1, or 0 in a gap, where `detrended` is 0 too. It is empty if there are no gaps.
double squared_error(std::span<const double> detrended, std::span<const double> seen, int season,
                     int window) {
  const std::int64_t cycles = std::ssize(detrended) / season;
  std::vector<double> sums(season);
  std::vector<double> totals(season);
  std::vector<double> weights;
  double squares = 0;
  for (std::int64_t known = std::max<std::int64_t>(cycles - kMostCyclesScored, 2); known < cycles; ++known) {
    if (weights.empty() || known <= window) {
      weights = last_cycle_weights(static_cast<double>(known), window);
    }
    const std::int64_t first = std::ssize(detrended) - (cycles - known) * season;
    std::ranges::fill(sums, 0);
    std::ranges::fill(totals, seen.empty() ? std::accumulate(weights.begin(), weights.end(), 0.0) : 0);
    for (std::int64_t back = 0; back < std::ssize(weights); ++back) {
      const auto add = [weight = weights[back]](double sum, double value) { return sum + weight * value; };
      std::ranges::transform(sums, detrended.subspan(first - (back + 1) * season), sums.begin(), add);
      if (!seen.empty()) {
        std::ranges::transform(totals, seen.subspan(first - (back + 1) * season), totals.begin(), add);
      }
    }

    for (int position = 0; position < season; ++position) {
      const double error =
          detrended[first + position] - (totals[position] > 0 ? sums[position] / totals[position] : 0);
      squares += seen.empty() || seen[first + position] > 0 ? error * error : 0;
    }
  }
  return squares;
}

}  // namespace

std::vector<double> last_cycle_weights(double cycles, int window) {
  const double reach = window - 1 - std::max(window - cycles, 0.0) / 2;
  const auto cube = [](double x) { return x * x * x; };
  std::vector<double> weights(static_cast<std::size_t>(std::ceil(std::min(reach, cycles))));
  std::ranges::generate(weights, [&, back = 0.0]() mutable { return cube(1 - cube(back++ / reach)); });
  return weights;
}

int best_seasonal_window(const History& history, const Decomposition& parts, std::size_t index) {
  const double unit = unit_of(history.values);
  std::vector<double> detrended(history.values.size());
  std::vector<double> seen(history.values.size());
  for (std::size_t t = 0; t < seen.size(); ++t) {
    seen[t] = history.is_filled(t) ? 0 : 1;
    detrended[t] = seen[t] * (parts.seasonal[index][t] + parts.remainder[t]) / unit;
  }
  seen.resize(history.filled.size());

  int best = parts.seasonal_windows[index];
  double least = (1 - kLeastGain) * squared_error(detrended, seen, parts.seasons[index], best);
  for (const int window : kWindows) {
    if (const double error = squared_error(detrended, seen, parts.seasons[index], window); error < least) {
      least = error;
      best = window;
    }
  }
  return best;
}

}  // namespace fleetcast
