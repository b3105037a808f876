#include "host/models/support/differences.hpp"

#include <algorithm>

#include "host/core/tail.hpp"

namespace fleetcast {

void RunningMoments::fields(Fields& field) {
  field("count", count);
  field("first", first);
  field("sum", sum);
  field("squares", squares);
}

void LaggedDifferences::absorb(const History& history, std::size_t lag) {
  const std::span<const double> values = history.values;
  RunningMoments running = moments;
  for (std::size_t t = lag - std::min(lag, last.size()); t < std::min(lag, values.size()); ++t) {
    const std::size_t earlier = last.size() + t - lag;
    if (!history.is_filled(t) && last_filled[earlier] == 0) {
      running.add(values[t] - last[earlier]);
    }
  }
  for (std::size_t t = lag; t < values.size(); ++t) {
    if (!history.is_filled(t) && !history.is_filled(t - lag)) {
      running.add(values[t] - values[t - lag]);
    }
  }
  moments = running;

  std::vector<std::int64_t> filled;
  for (std::size_t t = values.size() - std::min(lag, values.size()); t < values.size(); ++t) {
    filled.push_back(history.is_filled(t) ? 1 : 0);
  }
  extend_tail(last, values, lag);
  extend_tail<std::int64_t>(last_filled, filled, lag);
}

void LaggedDifferences::fields(Fields& field) {
  field("last", last);
  field("filled", last_filled);
  field("moments", moments);
  field.require(!last.empty() && last.size() == last_filled.size(), "last");
}

}  // namespace fleetcast
