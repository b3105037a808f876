// The columns of `period_ar`: a row for each period, and a column for each feature at each step that counts.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "host/analysis/selection/selection.hpp"
#include "host/models/features/builder.hpp"

namespace fleetcast::regression {

// Empty lists are chosen from the seasons and the length.
struct PeriodOptions {
  std::vector<int> periods;  // back, of the series itself
  std::vector<int> factor_periods;
  std::vector<std::size_t> factors;
  std::vector<features::Function> functions;
  bool step_by_step = false;
  bool calendar = true;
  std::optional<int> around;
  bool stabilises = true;
  double carry = 0;
  selection::Options selection;
  bool tries_changes = false;
};

// Feature 0 is the series as it is, and the first `period` columns, the targets, are its values in the row's
// own period.
struct PeriodLayout {
  std::int64_t period = 1;
  std::vector<features::Feature> features;  // a lag stands for the value at the column's own step
  std::vector<std::int64_t> sources;        // by column: its feature
  std::vector<std::int64_t> offsets;        // by column: its step, counted from the start of the row's period

  static PeriodLayout of(const PeriodOptions& options, const Setup& setup, const History& history);

  int size() const { return static_cast<int>(sources.size()); }

  // The whole periods before its own that a row needs.
  std::int64_t reach() const;

  // The columns that the regression of a position may use. Factors are known for `horizon` steps at least.
  std::vector<int> candidates(const PeriodOptions& options, int position, int horizon) const;

  // For the period that begins at `start`.
  double at(const features::Builder& builder, const features::Frame& frame, std::int64_t column,
            std::int64_t start) const {
    return builder.at(features[sources[column]], frame, {start + offsets[column], 0});
  }

  // [column][row], for consecutive periods.
  std::vector<double> block(const features::Builder& builder, const features::Frame& frame,
                            std::int64_t start, std::int64_t rows) const;

  // As seen from a position, such as "y[t-24]" or "load[t+3]".
  std::string name_of(const features::Builder& builder, std::int64_t column, std::int64_t position) const;

  void fields(Fields& field);
};

}  // namespace fleetcast::regression
