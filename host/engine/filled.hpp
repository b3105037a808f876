// Fills a series' gaps for the models, from nothing later than the stretch itself.
//
// A gap between two values is interpolated on the line between them. Gaps at the end are not filled at all:
// the history stops at the last observed value, and the forecast crosses them. An unknown factor keeps its
// last value.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "host/core/series.hpp"
#include "host/models/model.hpp"

namespace fleetcast {

// A stretch of a series as it was read: NaN marks what is unknown.
struct Stretch {
  std::string_view id;
  Timeline timeline;  // of the whole series
  std::span<const double> values;
  std::vector<std::span<const double>> factors;
  std::span<const std::string> statics = {};

  static Stretch of(const Series& series, std::size_t begin, std::size_t end);
  static Stretch of(const Series& series) { return of(series, 0, series.values.size()); }
};

// Replaces each NaN by the value before it, and leading ones by the first known value, or 0 if there is none.
void hold_last_known(std::span<double> values);

std::int64_t count_gaps(std::span<const double> values);

// Holds copies only of the columns that have gaps, and otherwise refers to the stretch.
class Filled {
 public:
  // The first value must be observed.
  explicit Filled(const Stretch& stretch);
  Filled(Filled&&) = default;
  Filled(const Filled&) = delete;

  const History& history() const { return history_; }

  // The gaps after the last observed value.
  std::size_t pending() const { return pending_; }

  // A factor from the last observed value's time to the stretch's end; all NaN if it has no value at all.
  std::vector<double> factor_tail(std::size_t index) const;

 private:
  History history_;
  std::size_t pending_ = 0;
  std::vector<std::span<const double>> factors_;
  std::vector<bool> unknown_;  // for each factor
  std::vector<std::vector<double>> copies_;
  std::vector<std::uint8_t> filled_;
};

}  // namespace fleetcast
