// The backtest of a first pass: on the start of the sample, in pieces that are each a task, and are each kept
// when they are done.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "host/models/combining/trials.hpp"

namespace fleetcast::combining {

// No further series is backtested once there are so many values.
inline constexpr std::size_t kMostTrialValues = std::size_t{1} << 21;

// A trial for each of the first series, of at most `most_series`.
std::vector<Trial> panel_trials(const Roster& roster, const Rule& rule, std::span<const History> sample,
                                std::span<const Choice> choices, std::size_t most_series, const Pass& pass);

}  // namespace fleetcast::combining
