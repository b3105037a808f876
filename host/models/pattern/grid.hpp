// Which windows and origins a series' identification tries, and which window its errors then point to.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace fleetcast::pattern {

struct Grid {
  std::vector<std::int32_t> windows;  // none if the series is too short for any forecast
  std::vector<std::int32_t> origins;  // ascending; none if it is too short for a backtest
};

struct GridRules {
  int horizon = 1;
  int origins = 0;
  int least_window = 0;
  std::optional<int> window;  // if it is fixed
};

// The windows H, 1.5H, ... 15H, and origins H steps apart, as far as the series' length allows.
Grid make_grid(std::int64_t length, const GridRules& rules);

// The index of the window to use. The stable minimum is the run of windows around the least error whose
// errors are nearly as small, or differ by no more than `noise`. Its middle is taken, or its last window if
// it starts at the first, where it may have been cut short.
std::size_t stable_minimum(std::span<const double> errors, double noise);

}  // namespace fleetcast::pattern
