// Split-conformal interval widths: quantiles of a model's absolute backtest errors at each step ahead
// (Stankeviciute, Alaa and van der Schaar 2021, "Conformal time-series forecasting").
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "host/core/fields.hpp"

namespace fleetcast {

// An interval's level, with what every series would otherwise work out again.
struct Level {
  explicit Level(double level_percent);

  double percent;
  double normal_width;  // in standard deviations
};

class ErrorWidths {
 public:
  ErrorWidths() = default;

  // `errors` is [origin][step], with NaN where the actual value is unknown or was filled in.
  ErrorWidths(std::span<const double> errors, int horizon);

  // True if there was no error to learn from.
  bool empty() const { return widths_.empty(); }

  // The half-width `step` + 1 steps ahead. It grows with the level. Past the backtest's horizon it grows with
  // the square root of the distance, as a random walk's does.
  double at(std::int64_t step, const Level& level) const;

  // The widths of errors that are `factor` times as large.
  ErrorWidths times(double factor) const;

  void fields(Fields& field);

 private:
  // [step][knot]. Only a few levels are kept, since a saved model does not know which will be asked for.
  std::vector<double> widths_;
};

}  // namespace fleetcast
