// Classical seasonal decomposition, and the M4 competition's test of whether it is called for (Makridakis,
// Spiliotis and Assimakopoulos 2020).
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace fleetcast {

// Whether the autocorrelation at the season stands out from Bartlett's standard error, at 90%. There are more
// values than `season`.
bool has_season(std::span<const double> values, int season);

// Errors of this share of the level are about as large as a model of ratios can bear. Normal ones would soon
// take the values below zero, and one small value that is divided by sends the forecast far off.
inline constexpr double kMostRelativeNoise = 0.4;

// A fixed seasonal pattern. Position 0 is that of the series' first value.
struct SeasonalIndices {
  std::vector<double> indices = {0};
  bool multiplies = false;

  SeasonalIndices() = default;

  // Each position's mean difference from a centred moving average, or its mean ratio to it, leaving out the
  // values that `filled` marks. There are at least two seasons of values; positive ones, for ratios.
  SeasonalIndices(std::span<const double> values, std::span<const std::uint8_t> filled, int season,
                  bool by_ratio);

  double at(std::int64_t time) const { return indices[static_cast<std::size_t>(time) % indices.size()]; }
  double removed(double value, std::int64_t time) const {
    return multiplies ? value / at(time) : value - at(time);
  }
  double restored(double value, std::int64_t time) const {
    return multiplies ? value * at(time) : value + at(time);
  }

  std::vector<double> adjusted(std::span<const double> values) const;
};

// Fills the gaps again, along the line between their ends plus the seasonal pattern. A line alone would bend
// whatever is estimated from a seasonal series. Does nothing to fewer than two seasons of values.
void refill_seasonally(std::span<double> values, std::span<const std::uint8_t> filled, int season);

}  // namespace fleetcast
