#include "host/models/global/examples.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <ranges>

namespace fleetcast::global {
namespace {

namespace residual = kernels::residual;

// Beyond this many windows each series gives only its latest, which are most like the one to forecast from.
constexpr std::size_t kMostWindows = std::size_t{1} << 18;

// To those come some from the series' starts, so that the network knows what to make of a short one.
constexpr std::size_t kLatestForEarly = 8;

// A series in so many has its end held out, but at least kLeastHeldSeries do.
constexpr std::size_t kHeldOneIn = 10;
constexpr std::size_t kLeastHeldSeries = 32;

// That end is a tenth of it, from two horizons up to this, but never over a third.
constexpr std::size_t kLongestHeldEnd = 1024;

constexpr std::size_t kMostHeldWindows = 4096;
constexpr std::size_t kMostHeldErrors = std::size_t{1} << 20;

// The windows from which the spread is measured.
constexpr std::size_t kMeasuredWindows = 1024;

// Where each series' targets for training end.
std::vector<std::size_t> taught_ends(std::span<const History> sample, std::size_t horizon) {
  const std::size_t one_in = std::clamp<std::size_t>(sample.size() / kLeastHeldSeries, 1, kHeldOneIn);
  std::vector<std::size_t> ends(sample.size());
  for (std::size_t i = 0; i < sample.size(); ++i) {
    const std::size_t length = sample[i].values.size();
    const std::size_t held =
        std::min(length / 3, std::max(2 * horizon, std::min(length / 10, kLongestHeldEnd)));
    ends[i] = length - (i % one_in == 0 ? held : 0);
  }
  return ends;
}

// Multiples of the golden ratio spread evenly, and keep step with no season or length.
class Thinning {
 public:
  Thinning(std::size_t kept, std::size_t of)
      : share_(static_cast<double>(kept) / static_cast<double>(std::max(kept, of))) {}
  bool keeps_next() { return std::fmod(turn_++ * std::numbers::phi, 1) < share_; }

 private:
  double share_;
  double turn_ = 0;
};

// The most origins that a series may give.
std::size_t reach_for(std::span<const std::size_t> ends) {
  const auto fits = [&](std::size_t reach) {
    return std::transform_reduce(ends.begin(), ends.end(), std::size_t{0}, std::plus{},
                                 [&](std::size_t end) { return std::min(end, reach); }) <= kMostWindows;
  };
  const auto reaches = std::views::iota(2, static_cast<int>(kMostWindows));
  return 1 + static_cast<std::size_t>(std::ranges::partition_point(reaches, fits) - reaches.begin());
}

void lay_out(std::span<const History> sample, residual::Panel& panel) {
  for (const History& history : sample) {
    panel.values.insert(panel.values.end(), history.values.begin(), history.values.end());
    for (std::size_t t = 0; t < history.values.size(); ++t) {
      panel.observed.push_back(history.is_filled(t) ? 0 : 1);
    }
  }
  for (std::size_t f = 0; !sample.empty() && f < sample.front().factors.size(); ++f) {
    for (const History& history : sample) {
      std::ranges::transform(history.factors[f], std::back_inserter(panel.factors),
                             FactorScale::of(history.factors[f]));
    }
  }
}

// Calls `use` with each origin that a window may have. None follows a filled value, which was interpolated
// from the targets.
template <class Use>
void for_each_origin(std::span<const History> sample, int window, const Use& use) {
  std::size_t start = 0;
  for (std::size_t i = 0; i < sample.size(); start += sample[i++].values.size()) {
    const History& history = sample[i];
    Movement movement;
    for (std::size_t t = 2; t < history.values.size(); ++t) {
      movement.absorb(history.values[t - 1] - history.values[t - 2], window);
      if (movement.scale() > 0 && !history.is_filled(t - 1)) {
        const auto behind = static_cast<std::int32_t>(t);
        const auto ahead = static_cast<std::int32_t>(history.values.size() - t);
        use(Examples::Place{i, t}, Origin{{static_cast<std::int32_t>(start + t), behind, ahead},
                                          movement,
                                          history.values[t - 1],
                                          history.timeline,
                                          behind});
      }
    }
  }
}

// The mean size of the values as inputs.
double spread_of(const residual::Panel& panel, int length) {
  double sum = 0;
  double count = 0;
  for (std::size_t w = 0; w < panel.windows.size(); w += 1 + panel.windows.size() / kMeasuredWindows) {
    const residual::Window& window = panel.windows[w];
    for (int back = 1; back <= std::min(window.behind, length); ++back, ++count) {
      sum += std::abs(panel.values[window.origin - back] - panel.values[window.origin - 1]) * window.gain;
    }
  }
  return sum > count ? sum / count : 1;
}

}  // namespace

Examples::Examples(std::span<const History> sample, const residual::Layout& layout, const Cycles& cycles,
                   int horizon)
    : encoding{cycles} {
  lay_out(sample, panel);
  const std::vector<std::size_t> ends = taught_ends(sample, horizon);

  // The last origins have few targets, so a series' windows reach back two horizons even if it has few.
  const std::size_t allowed = reach_for(ends);
  const std::size_t reach = std::max<std::size_t>(allowed, std::size_t{2} * layout.outputs);
  const auto window = static_cast<std::size_t>(layout.window);
  Thinning latest(allowed, reach);
  Thinning early(allowed, kLatestForEarly * window);

  std::size_t candidates = 0;
  for_each_origin(sample, layout.window, [&](const Place& place, Origin origin) {
    const std::size_t end = ends[place.series];
    if (place.origin >= end) {
      ++candidates;
    } else if (place.origin + reach >= end ? latest.keeps_next()
                                           : place.origin < window && early.keeps_next()) {
      origin.window.ahead = static_cast<std::int32_t>(end - place.origin);
      encoding.add_window(origin, layout.window, panel);
    }
  });
  taught = static_cast<int>(panel.windows.size());
  encoding.spread = spread_of(panel, layout.window);
  std::ranges::for_each(panel.windows, [&](residual::Window& each) { each.gain /= encoding.spread; });

  Thinning to_hold(std::min(kMostHeldWindows, kMostHeldErrors / horizon), candidates);
  for_each_origin(sample, layout.window, [&](const Place& place, const Origin& origin) {
    if (place.origin >= ends[place.series] && to_hold.keeps_next()) {
      encoding.add_window(origin, layout.window, panel);
      held_out.push_back(place);
    }
  });
}

}  // namespace fleetcast::global
