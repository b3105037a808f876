// What a back end is given: checked arrays of one scale, whose totals cannot overflow.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernels/dtw/choice.hpp"
#include "kernels/dtw/dtw.hpp"

namespace fleetcast::kernels::dtw {

enum class Goal { total, steps, matrix, search, windows };

struct Task {
  const double* query = nullptr;   // shape.rows values; for windows, standardised already
  const double* series = nullptr;  // shape.columns values
  Shape shape;
  double* matrix = nullptr;  // shape.cells() totals
  std::int32_t most = 0;     // matches

  // Window k ends k * stride before the series does. All have the query's length.
  std::int32_t stride = 1;
  std::int32_t window_band = 0;

  double toll = 0;  // of a search: the cost of its penalty

  // Of windows: in the series, which goes on past its columns to the end of the query.
  std::int32_t query_start = 0;

  FLEETCAST_SHARED std::int32_t windows() const {
    return shape.columns < shape.rows ? 0 : (shape.columns - shape.rows) / stride + 1;
  }

  FLEETCAST_SHARED std::int32_t window_start(std::int32_t k) const {
    return shape.columns - shape.rows - k * stride;
  }
};

using End = Cell<double, std::int32_t>;

struct Work {
  Goal goal = Goal::total;
  Cost cost = Cost::squared;
  bool derivative = false;  // of windows
  Pruning pruning = Pruning::exact;
  std::span<const Task> tasks;

  // One for each task: the last cell, or for a search and for windows the matches, with totals for distances.
  std::span<End> ends;
  std::span<Matches> matches;

  bool finds_matches() const { return goal == Goal::search || goal == Goal::windows; }
};

}  // namespace fleetcast::kernels::dtw
