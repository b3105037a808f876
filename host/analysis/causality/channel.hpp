// A series as Granger's test takes it: stationary, centred, and on a time axis that it shares with the
// others.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "host/models/model.hpp"

namespace fleetcast::causality {

// Steps [begin, end) of the shared axis.
struct Range {
  std::int64_t begin = 0;
  std::int64_t end = 0;

  bool operator==(const Range&) const = default;
};

using Ranges = std::vector<Range>;  // ascending, and apart

struct Channel {
  Channel() = default;

  // Unless a count is `given`, it is differenced while KPSS rejects stationarity and ADF cannot reject a
  // unit root, at most `most` times.
  Channel(const History& history, std::optional<int> given, int most);

  const double* at(std::int64_t step) const { return values.data() + (step - start); }

  Timeline timeline;
  int differences = 0;
  bool is_constant = true;
  std::vector<double> values;
  Ranges observed;  // where no filled gap enters a value

  // Channels whose times fall between each other's have different axes, and nothing in common.
  int axis = 0;
  std::int64_t start = 0;
};

// Moves channels of one frequency onto shared axes, by their times.
void align(std::span<Channel> channels);

// Where all are observed.
Ranges common_ranges(std::span<const Channel* const> channels);

// The steps that have `order` others before them in their range.
std::int64_t rows_in(const Ranges& ranges, int order);

// values[t] becomes values[t + 1] - values[t], and the last is dropped.
void take_differences(std::vector<double>& values);

}  // namespace fleetcast::causality
