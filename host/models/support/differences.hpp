// Running moments, which give the benchmark models their analytic intervals (Hyndman and Athanasopoulos 2021,
// "Forecasting: Principles and Practice", section 5.5).
#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include "host/models/model.hpp"

namespace fleetcast {

// Sums are counted from the first value, so that a high level costs no digits, and run in the order of time,
// so that an update gives the bits of one longer pass.
struct RunningMoments {
  double count = 0;
  double first = 0;
  double sum = 0;
  double squares = 0;

  void add(double value) {
    first = count == 0 ? value : first;
    count += 1;
    sum += value - first;
    squares += (value - first) * (value - first);
  }

  double mean() const { return count > 0 ? first + sum / count : 0; }
  double spread() const { return count > 0 ? std::max(0.0, squares - sum * sum / count) : 0; }
  double deviation() const { return count > 1 ? std::sqrt(spread() / (count - 1)) : std::abs(first); }
  double root_mean_square() const { return count > 0 ? std::sqrt(spread() / count + mean() * mean()) : 0; }

  void fields(Fields& field);
};

// The last `lag` values of a series, and the moments of its differences at that lag. A difference that
// touches a filled value is left out: it would understate the error.
struct LaggedDifferences {
  std::vector<double> last;               // oldest first
  std::vector<std::int64_t> last_filled;  // likewise
  RunningMoments moments;

  void absorb(const History& history, std::size_t lag);
  void fields(Fields& field);
};

}  // namespace fleetcast
