// Forecasts from several cutoffs in each series' past, seeing nothing but factors after each.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "host/core/series.hpp"
#include "host/engine/engine.hpp"

namespace fleetcast {

inline constexpr int kMostWindows = 100'000;

struct Windows {
  int count = 3;
  int step = 0;   // between cutoffs; the horizon if 0
  int refit = 1;  // fit at every so many cutoffs and update between; 0 fits only at the first

  bool refits_at(int window) const { return window == 0 || (refit > 0 && window % refit == 0); }

  // How far a window's cutoff lies before the end of its series.
  std::int64_t steps_back(int window, int horizon) const {
    return horizon + std::int64_t{count - 1 - window} * (step > 0 ? step : horizon);
  }
};

// Gets a series' index in the batch, the count of its values before the cutoff, and each model's forecast.
using OnForecast = std::function<void(std::size_t, std::int64_t, std::vector<Forecast>&)>;

// The last window ends with the series. Cutoffs that would leave no value to learn from are passed over.
// `on_window` is called after each round of cutoffs. `lessons` has one entry for each window that refits;
// without it the batch is taken for the whole panel, and is learnt from.
void backtest(const Engine& engine, std::span<const Series> batch, const Windows& windows,
              const OnForecast& on_forecast, const std::function<void()>& on_window,
              std::span<const Lessons> lessons = {});

}  // namespace fleetcast
