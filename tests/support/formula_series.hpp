// Series made by a formula, so that a peer in another language can be given the same values.
#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

namespace fleetcast::testing {

// Evenly spread over [-0.5, 0.5), and as good as random.
inline double shock(std::int64_t t) {
  return static_cast<double>((31 * t * t * t + 17 * t * t + 7 * t) % 1009) / 1009 - 0.5;
}

// A level that wanders upwards from 100, a season that multiplies it, and noise.
inline std::vector<double> sales(int length, int season, int seed = 0) {
  std::vector<double> values(length);
  double level = 100;
  for (int t = 0; t < length; ++t) {
    level += 0.4 + 4 * shock(t + 500 + seed);
    const int position = t % season;
    values[t] = level * (1 + (season > 1 ? 0.06 * (position * position % 7 - 3) : 0)) + 8 * shock(t + seed);
  }
  return values;
}

inline std::vector<double> with_gaps(std::vector<double> values, const std::vector<int>& times) {
  for (const int t : times) {
    values.at(t) = std::nan("");
  }
  return values;
}

}  // namespace fleetcast::testing
