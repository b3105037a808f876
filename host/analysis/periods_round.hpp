// One round of the search for periods. The spectrum proposes lengths, and each is judged by how much better
// an autoregression predicts the series once that cycle is taken out.
#pragma once

#include <optional>
#include <span>

#include "host/analysis/periods.hpp"
#include "host/analysis/periods_cycle.hpp"

namespace fleetcast::periods {

// A length is taken as whole if that shifts its phase by less than this many cycles over the whole series.
inline constexpr double kUnseenDrift = 0.1;

// A half, a third or a quarter of a period is part of its shape. A smaller part, such as the day in a week,
// can be a period of its own.
inline constexpr int kLeastNesting = 5;

// Up to here a period has so few harmonics that all of them are part of its shape.
inline constexpr double kShortPeriod = 12.5;

// Variance below this share of the series' own counts as none, so that rounding decides nothing.
inline constexpr double kNegligible = 1e-6;

// The same for the rounding of the input itself, whose values are below 2.
inline constexpr double kRoundingVariance = 1e-28;

// How many times `part` goes into `length`, or 0 if that is no whole number to within 1%.
int times_in(double length, double part);

struct Remainder {
  std::span<const double> values;  // without the trend and the periods found
  std::span<const Period> found;
  const SlowTrend* trend = nullptr;  // of as many values, as long as nothing has been found
  double share = 1;                  // of the detrended series' variance
};

// The best period of the remainder, of at most `longest` steps, if any is significant.
std::optional<Cycle> next_period(const Remainder& remainder, int longest, double least_strength);

}  // namespace fleetcast::periods
