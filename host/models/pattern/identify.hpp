// Chooses each series' window and stride by a backtest on its own past, and learns its intervals on the way.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "host/models/model.hpp"
#include "host/models/pattern/grid.hpp"
#include "host/models/pattern/patterns.hpp"

namespace fleetcast::pattern {

// Forecasts that start in different segments of the calendar may use different windows.
enum class Segments { none, weekday, month };

int segment_count(Segments segments);
int segment_of(Segments segments, const Timeline& timeline, std::int64_t origin);

struct Options {
  Form form;
  GridRules grid;
  std::optional<int> stride;  // if it is fixed
  Segments segments = Segments::none;
  std::vector<std::size_t> factors;  // indices into History::factors
};

struct Identified {
  std::vector<std::int64_t> windows;  // for each segment; none if the series is too short
  std::int64_t stride = 1;

  // The curve at that stride, over all segments. Empty if there was no backtest.
  std::vector<std::int64_t> tried_windows;
  std::vector<double> mean_errors;
  std::int64_t origins = 0;

  ErrorWidths widths;  // if Setup::intervals
};

std::vector<Identified> identify(std::span<const History> batch, const Options& options, const Setup& setup);

}  // namespace fleetcast::pattern
