// The kinds of series that break forecasting tools. They are monthly in spirit: a season of 12 and a horizon
// of 6.
#pragma once

#include <cmath>
#include <map>

#include "tests/support/forecasting.hpp"

namespace fleetcast::testing {

inline constexpr int kHardSeason = 12;
inline constexpr int kHardHorizon = 6;

inline Values yearly(int length, double scale, double level) {
  const Values year = {4, 2, 3, 7, 8, 11, 9, 6, 5, 5, 3, 1};
  Values values(length);
  for (int t = 0; t < length; ++t) {
    values[t] = level + scale * year[t % kHardSeason];
  }
  return values;
}

inline std::map<std::string, Values> hard_series() {
  const double gap = std::nan("");
  Values lumpy(44);
  for (const auto& [t, size] :
       std::map<int, double>{{3, 41}, {4, 6}, {16, 50}, {17, 2}, {27, 8}, {28, 33}, {40, 1}}) {
    lumpy[t] = size;
  }
  Values gappy = sample("retail", 120, kHardSeason, 0.1);
  for (const int t : {1, 30, 31, 32, 33, 70, 95, 96, 112, 118, 119}) {
    gappy[t] = gap;
  }
  Values shifted = sample("sine", 100, kHardSeason, 0.1);
  std::for_each(shifted.begin() + 80, shifted.end(), [](double& value) { value += 1000; });

  return {{"constant", Values(27, 17)},
          {"all zero", Values(15, 0)},
          {"one point", {6}},
          {"two points", {6, 9}},
          {"three points", {4, 10, 6}},
          {"one point and gaps", {6, gap, gap}},
          {"one sale", {0, 0, 0, 0, 0, 0, 2, 0, 0, 0}},
          {"new product", {1, 4, 8, 13, 12, 15, 14, 17, 16}},
          {"lumpy", lumpy},
          {"running out", {30, 23, 19, 12, 8, 4, 1, 0}},
          {"tiny", yearly(38, 1e-6, 0)},
          {"huge", yearly(38, 1, 1e9)},
          {"negative", yearly(50, -3, 10)},
          {"gappy", gappy},
          {"level shift", shifted},
          {"seasonal", sample("retail", 200, kHardSeason, 0.1)},
          {"random walk", sample("random_walk", 150, 1, 1)}};
}

}  // namespace fleetcast::testing
