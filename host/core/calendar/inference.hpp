// Finds the one frequency of a table from the times of all its series.
#pragma once

#include <cstdint>
#include <map>
#include <span>

#include "host/core/calendar/calendar.hpp"

namespace fleetcast {

// Counts the distances between neighbouring times. The result does not depend on the order of add() and
// merge().
class FrequencyEvidence {
 public:
  // `dated` tells seconds from step numbers.
  explicit FrequencyEvidence(bool dated) : dated_(dated) {}

  // The times of one series, ascending. Repeats are passed over.
  void add(std::span<const Time> times);

  // The same, and quicker, for times that are known to lie `stride` apart.
  void add_regular(std::span<const Time> times, Time stride);
  void merge(const FrequencyEvidence& other);

  // The longest step that explains the times, a few strays apart. `written_months` is ParsedTime::months,
  // which settles a table whose series have one time each.
  Frequency infer(int written_months = 0) const;

  // True if every distance is a multiple of `step` (seconds or step numbers).
  bool all_multiples_of(std::int64_t step) const { return divisor_ % step == 0; }

  std::uint64_t pairs() const { return pairs_; }  // of neighbouring times
  bool has_weekend() const { return has_weekend_; }

 private:
  using Histogram = std::map<std::int64_t, std::uint64_t>;

  void add_distance(std::int64_t distance, std::uint64_t pairs);
  void add_start(std::span<const Time> times);
  void add_months(std::span<const Time> times);
  void add_weekdays(std::span<const Time> times);
  Frequency guess(int written_months) const;
  bool skips_weekends() const;

  bool dated_;
  Histogram distances_;
  Histogram month_distances_;  // of neighbours that share an anchor day
  std::uint64_t pairs_ = 0;
  std::int64_t divisor_ = 0;  // of all distances

  bool has_weekend_ = false;
  bool spans_weekend_ = false;

  std::int64_t clock_divisor_ = kDay;  // of the first times of all series
  bool starts_at_month_edges_ = true;
};

}  // namespace fleetcast
