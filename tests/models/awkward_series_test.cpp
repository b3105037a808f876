// Ordinary series on which a textbook version of some statistical model fails.

#include <gmock/gmock.h>

#include <numbers>
#include <random>

#include "tests/support/forecasting.hpp"
#include "tests/support/formula_series.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::AllOf;
using ::testing::DoubleNear;
using ::testing::Each;
using ::testing::Ge;
using ::testing::Le;
using ::testing::Pointwise;

class AwkwardSeries : public ::testing::TestWithParam<std::string> {};

TEST_P(AwkwardSeries, LumpyDemandDoesNotExplode) {
  std::mt19937 random(1);
  for (const double floor : {0, 1}) {
    std::vector<Series> panel;
    for (int number = 0; number < 100; ++number) {
      Values values(48, floor);
      for (int t = 0; t < 48; ++t) {
        values[t] = random() % 10 < (t % 12 < 3 ? 6 : 1) ? static_cast<double>(1 + random() % 50) : floor;
      }
      panel.push_back(series_of(values));
    }
    for (const Result& result : forecast_all(settings_of(GetParam(), 12, 12), panel)) {
      EXPECT_THAT(result.mean(), Each(AllOf(Ge(-50), Le(75))));
    }
  }
}

TEST_P(AwkwardSeries, APlainSeasonIsSeenInTwoOrThreeCycles) {
  for (const int season : {12, 52}) {
    for (const int length : {2 * season, 3 * season}) {
      const auto signal = [&](int t) { return 100 + 20 * std::sin(2 * std::numbers::pi * t / season + 1); };
      Values values(length);
      for (int t = 0; t < length; ++t) {
        values[t] = signal(t) + 6 * shock(t);
      }
      const Values means = forecast_of(settings_of(GetParam(), season, season), values).mean();
      double miss = 0;
      for (int step = 0; step < season; ++step) {
        miss += std::abs(means[step] - signal(length + step)) / season;
      }
      EXPECT_LT(miss, 3) << length << " values, season " << season;  // without the season it is 13 or more
    }
  }
}

TEST_P(AwkwardSeries, AHighLevelOnlyShiftsTheForecast) {
  const auto forecast_above = [](double level) {
    Values values = sales(80, 1);
    std::ranges::for_each(values, [&](double& value) { value += level; });
    Values means = forecast_of(settings_of(GetParam(), 12), values).mean();
    std::ranges::for_each(means, [&](double& mean) { mean -= level; });
    return means;
  };
  EXPECT_THAT(forecast_above(5e7), Pointwise(DoubleNear(0.02), forecast_above(5e3)));
}

// The share of twelve held-out values of 100 series that their 95% intervals hold.
template <class Make>
double coverage(const std::string& spec, int season, Make make) {
  double covered = 0;
  for (int number = 0; number < 100; ++number) {
    const Values values = make(number);
    const Result result =
        forecast_of(settings_of(spec, 12, season, {95}), {values.begin(), values.end() - 12});
    for (int step = 0; step < 12; ++step) {
      const double actual = values[values.size() - 12 + step];
      covered += result.columns[1][step] <= actual && actual <= result.columns[2][step] ? 1 : 0;
    }
  }
  return covered / 1200;
}

TEST(AwkwardIntervals, HarmonicAllowsForALevelThatWanders) {
  EXPECT_GT(coverage("harmonic", 1, [](int number) { return sample("random_walk", 112, 1, 1, number); }),
            0.87);
}

TEST(AwkwardIntervals, MstlDoesNotCountFilledCycles) {
  const auto half_missing = [](int number) {
    Values values = sample("sine", 144 + 12, 24, 0.1, number);
    std::fill_n(values.begin() + 30, 72, NAN);
    return values;
  };
  const auto half_as_long = [](int number) { return sample("sine", 72 + 12, 24, 0.1, number); };
  EXPECT_NEAR(coverage("mstl", 24, half_missing), coverage("mstl", 24, half_as_long), 0.03);
}

INSTANTIATE_TEST_SUITE_P(Model, AwkwardSeries,
                         ::testing::Values("ets", "holt_winters", "theta", "arima", "mstl"),
                         [](const auto& each) { return each.param; });

}  // namespace
}  // namespace fleetcast::testing
