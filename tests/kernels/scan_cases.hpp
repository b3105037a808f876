// Series that break careless sliding correlations, and the comparison of a scan with the oracle.
#pragma once

#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <limits>
#include <map>
#include <random>
#include <string>
#include <vector>

#include "tests/support/scan_oracle.hpp"

namespace fleetcast::testing {

inline std::vector<double> load_like(int length, unsigned seed) {
  std::mt19937 random(seed);
  std::normal_distribution<double> noise;
  std::vector<double> values(length);
  double weather = 0;
  for (int t = 0; t < length; ++t) {
    weather = 0.95 * weather + 0.1 * noise(random);
    values[t] = std::sin(t * 2 * M_PI / 24) + weather + 0.2 * noise(random);
  }
  return values;
}

inline std::map<std::string, std::vector<double>> hostile_series(int length) {
  const std::vector<double> base = load_like(length, 7);
  const auto made = [&](const std::function<double(int, double)>& change) {
    std::vector<double> values(length);
    for (int t = 0; t < length; ++t) {
      values[t] = change(t, base[t]);
    }
    return values;
  };
  const int half = length / 2;
  constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
  return {
      {"plain", base},
      {"offset 1e9", made([](int, double y) { return y + 1e9; })},
      {"offset 1e13", made([](int, double y) { return y + 1e13; })},
      {"level shift", made([&](int t, double y) { return y + (t < half ? 1e9 : 0); })},
      {"loud then quiet", made([&](int t, double y) { return y * (t < half ? 1e8 : 1); })},
      {"quiet then loud", made([&](int t, double y) { return y * (t < half ? 1e-8 : 1); })},
      {"beyond single precision", made([&](int t, double y) { return y * (t < half ? 1e60 : 1); })},
      {"tiny", made([](int, double y) { return y * 1e-300; })},
      {"huge", made([](int, double y) { return y * 1e300; })},
      {"one spike", made([&](int t, double y) { return t == half ? 1e7 : y; })},
      {"flat", made([](int, double) { return 0.1; })},
      {"flat stretches", made([](int t, double y) { return t / 50 % 2 == 0 ? 0.1 : y; })},
      {"flat until the end", made([&](int t, double y) { return t < length - 5 ? 3 : y; })},
      {"gaps", made([&](int t, double y) { return t % 97 == 40 ? kNan : y; })},
      {"infinite", made([&](int t, double y) { return t == half ? HUGE_VAL : y; })},
      {"ramp", made([](int t, double) { return 0.1 * t; })},
      {"running total", made([](int t, double y) { return t + 0.02 * y; })},
      {"exact cycle", made([&](int t, double) { return base[t % 17]; })},
      {"nearly exact cycle", made([&](int t, double y) { return base[t % 17] + 1e-3 * y; })},
      {"cycle with ties", made([&](int t, double) { return base[t % 5] + (t == length - 3 ? 0.5 : 0); })},
      {"mostly zero", made([](int, double y) { return y > 1.2 ? std::round(y) : 0; })},
  };
}

inline void expect_oracle(const kernels::ScanJob& job, const kernels::Matches& matches) {
  ASSERT_EQ(matches.size(), job.origins.size() * job.windows.size());
  const kernels::Match* match = matches.data();
  for (const int origin : job.origins) {
    for (const int window : job.windows) {
      const OracleMatch expected = naive_match(job, origin, window);
      ASSERT_EQ(match->lag, expected.lag)
          << "origin " << origin << ", window " << window << ", stride " << job.stride;
      // Whitening by a Gram matrix squares the factors' condition number, and so costs some digits.
      ASSERT_NEAR(match->correlation, expected.correlation, job.factors.empty() ? 1e-12 : 1e-8);
      if (std::abs(expected.correlation) > 1e-3) {
        ASSERT_NEAR(match->slope, expected.slope, 1e-9 * std::abs(expected.slope) + 1e-300);
      }
      ++match;
    }
  }
}

}  // namespace fleetcast::testing
