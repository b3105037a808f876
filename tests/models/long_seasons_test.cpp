// Long seasons, long series and extreme units, which the statistical models must fit themselves.

#include <gtest/gtest.h>

#include <numbers>
#include <random>

#include "tests/support/forecasting.hpp"

namespace fleetcast::testing {
namespace {

struct Shape {
  int season;
  int length;
  double unit;
  bool gaps;
};

class LongSeasons : public ::testing::TestWithParam<std::string> {};

TEST_P(LongSeasons, AreFollowedToWithinTheNoise) {
  kernels::Context context;
  context.simd = kernels::choose_simd_level();
  for (const Shape& shape : {Shape{52, 260, 5e5, true},
                             {168, 840, 5e-8, true},
                             {336, 1344, 1, false},
                             {365, 1460, 1, false},
                             {7, 20000, 1, false}}) {
    const auto signal = [&](int t) {
      const double turn = 2 * std::numbers::pi * t / shape.season;
      return 100 + 20 * std::sin(turn) + 8 * std::cos(3 * turn);
    };
    std::mt19937 random(shape.season);
    std::normal_distribution<double> noise;
    Values values(shape.length);
    for (int t = 0; t < shape.length; ++t) {
      const bool gap =
          shape.gaps && (t % 97 == 50 || (t > shape.length / 2 && t < shape.length / 2 + shape.season / 2));
      values[t] = gap ? NAN : shape.unit * (signal(t) + noise(random));
    }

    const Result result =
        forecast_all(settings_of(GetParam(), shape.season, shape.season), {series_of(values)}, context)
            .front();
    EXPECT_EQ(result.reason, "") << shape.season;
    double miss = 0;
    for (int step = 0; step < shape.season; ++step) {
      miss += std::abs(result.mean()[step] / shape.unit - signal(shape.length + step)) / shape.season;
    }
    EXPECT_LT(miss, 1) << shape.season;
  }
}

INSTANTIATE_TEST_SUITE_P(Model, LongSeasons,
                         ::testing::Values("ets", "holt_winters", "theta", "arima", "mstl"),
                         [](const auto& each) { return each.param; });

}  // namespace
}  // namespace fleetcast::testing
