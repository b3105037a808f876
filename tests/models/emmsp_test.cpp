#include <gmock/gmock.h>

#include <Eigen/QR>
#include <cmath>
#include <numeric>

#include "fleetcast/error.hpp"
#include "host/models/pattern/grid.hpp"
#include "tests/support/forecasting.hpp"
#include "tests/support/scan_oracle.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Pointwise;
using Integers = std::vector<std::int64_t>;

Values noise(int length, int number) {
  return sample("constant", length, 1, 1, number);
}

// Least squares on a constant and whole columns, over the `window` times before `origin`, by Householder's
// method.
struct NaiveFit {
  double squared_error;
  Values forecast;
};

NaiveFit naive_fit(const Values& y, const std::vector<Values>& columns, int origin, int window, int horizon) {
  Eigen::MatrixXd x = Eigen::MatrixXd::Ones(window + horizon, std::ssize(columns) + 1);
  for (std::size_t c = 0; c < columns.size(); ++c) {
    x.col(c) = Eigen::Map<const Eigen::VectorXd>(&columns[c][origin - window], window + horizon);
  }
  const Eigen::VectorXd target = Eigen::Map<const Eigen::VectorXd>(&y[origin - window], window);
  const Eigen::VectorXd fitted = x.lazyProduct(x.topRows(window).colPivHouseholderQr().solve(target).eval());
  return {(fitted.head(window) - target).squaredNorm(), {fitted.begin() + window, fitted.end()}};
}

Values late(const Values& values, int lag, int power = 1) {
  Values column(lag, 0);
  for (const double value : values) {
    column.push_back(std::pow(value, power));
  }
  return column;
}

// The lag that leaves the least squared error beside the columns, by trying them all.
int naive_lag(const Values& y, std::vector<Values> columns, int window, int horizon) {
  const int origin = static_cast<int>(y.size());
  std::pair best(HUGE_VAL, 0);
  columns.emplace_back();
  for (int lag = horizon; lag <= origin - window; ++lag) {
    columns.back() = late(y, lag);
    best = std::min(best, {naive_fit(y, columns, origin, window, horizon).squared_error, lag});
  }
  return best.second;
}

TEST(Emmsp, TheIndicesAreThoseOfThePapersExample) {
  // Counted from 1: a query from 24409, a candidate from 14592, and its continuation from 14808.
  Values y = noise(24624, 1);
  for (int i = 0; i < 216; ++i) {
    y[24408 + i] = 2 - 0.5 * y[14591 + i];
  }
  const Result result = forecast_of(settings_of("emmsp(window=216,stride=1)", 24), y);
  EXPECT_EQ(result.fact<std::int64_t>("lag"), 9817);
  EXPECT_NEAR(result.fact<double>("correlation"), -1, 1e-12);
  EXPECT_NEAR(result.fact<double>("a1"), -0.5, 1e-12);
  EXPECT_NEAR(result.fact<double>("a0"), 2, 1e-12);
  EXPECT_NEAR(result.mean().front(), 2 - 0.5 * y[14807], 1e-12);
  EXPECT_NEAR(result.mean().back(), 2 - 0.5 * y[14807 + 23], 1e-12);
}

TEST(Emmsp, AFlatQueryForecastsItsConstant) {
  Values y = noise(200, 1);
  std::fill(y.end() - 20, y.end(), 0.3);
  const Result result = forecast_of(settings_of("emmsp(window=20)", 5), y);
  EXPECT_EQ(result.used, "emmsp");
  EXPECT_THAT(result.mean(), Each(0.3));
}

TEST(Emmsp, StepsDownIfEveryCandidateIsFlat) {
  Values y(100, 1);
  y.back() = 2;
  const Result result = forecast_of(settings_of("emmsp(window=10)", 5), y);
  EXPECT_EQ(result.used, "naive");
  EXPECT_THAT(result.reason, HasSubstr("no earlier stretch of 10 values"));
}

TEST(Emmsp, FactorsAndTheirPowersEqualANaiveSearch) {
  const Values wind = noise(306, 2);
  const Values sun = noise(306, 3);
  Values y = sample("load", 300, 24, 0.05);
  for (int t = 0; t < 300; ++t) {
    y[t] += 9 * wind[t] * wind[t] - 7 * sun[t];
  }
  Settings settings = settings_of("emmsp(window=40,stride=1,factor_power=2)", 6);
  settings.factors = {"wind", "sun"};
  const Result result = forecast_of(settings, y, {wind, sun});

  std::vector<Values> columns = {wind, late(wind, 0, 2), sun, late(sun, 0, 2)};
  const int lag = naive_lag(y, columns, 40, 6);
  columns.push_back(late(y, lag));
  EXPECT_EQ(result.fact<std::int64_t>("lag"), lag);
  EXPECT_THAT(result.mean(), Pointwise(DoubleNear(1e-8), naive_fit(y, columns, 300, 40, 6).forecast));
}

TEST(Emmsp, ASpecMayNameItsOwnFactors) {
  const Values wind = noise(306, 2);
  const Values sun = noise(306, 3);
  const Values y = sample("load", 300, 24, 0.05);
  Settings both = settings_of("emmsp(factors=[sun])", 6);
  both.factors = {"wind"};
  Settings only = settings_of("emmsp", 6);
  only.factors = {"sun"};
  EXPECT_EQ(forecast_of(both, y, {wind, sun}).mean(), forecast_of(only, y, {sun}).mean());
}

TEST(Emmsp, RedundantFactorsAreDroppedAndNamed) {
  Values promotion;
  Values none;
  Values y;
  for (const double draw : noise(104, 5)) {
    promotion.push_back(draw > 1.5 ? 1 : 0);
    none.push_back(1 - promotion.back());
    y.push_back(100 + 40 * promotion.back());
  }
  const Values expected(y.end() - 4, y.end());
  y.resize(100);
  Settings settings = settings_of("emmsp", 4);
  settings.factors = {"promotion", "none", "open"};
  const Result result = forecast_of(settings, y, {promotion, none, Values(104, 1)});
  EXPECT_THAT(result.mean(), Pointwise(DoubleNear(1e-9), expected));
  EXPECT_THAT(result.fact<std::vector<std::string>>("dropped"), ElementsAre("none", "open"));
  EXPECT_NEAR(result.fact<double>("coefficients.promotion"), 40, 1e-9);
  EXPECT_NEAR(result.fact<double>("a0"), 100, 1e-9);
}

TEST(Emmsp, SeveralPatternsAndPowersEqualANaiveGreedySearch) {
  const Values y = sample("load", 300, 24, 0.05);
  const Result result = forecast_of(settings_of("emmsp(window=48,stride=1,patterns=3,power=2)", 6), y);

  Integers lags;
  std::vector<Values> columns;
  for (int pattern = 0; pattern < 3; ++pattern) {
    lags.push_back(naive_lag(y, columns, 48, 6));
    columns.push_back(late(y, lags.back()));
  }
  for (const std::int64_t lag : lags) {
    columns.push_back(late(y, lag, 2));
  }
  EXPECT_EQ(result.fact<Integers>("lags"), lags);
  EXPECT_THAT(result.mean(), Pointwise(DoubleNear(1e-7), naive_fit(y, columns, 300, 48, 6).forecast));
}

TEST(Emmsp, TheCurveAndTheIntervalsEqualAScanForEachOriginAndWindow) {
  constexpr int kHorizon = 7;
  const Values y = sample("load", 400, 24, 0.05);
  const Result result = forecast_of(settings_of("emmsp(stride=1,origins=19)", kHorizon, 24, {80}), y);
  const auto windows = result.fact<Integers>("identification.window");
  ASSERT_EQ(windows.size(), 29);
  EXPECT_THAT(Integers(windows.begin(), windows.begin() + 4), ElementsAre(7, 11, 14, 18));
  EXPECT_EQ(windows.back(), 105);

  Values curve;
  Values last_step_errors;
  for (const int window : Values(windows.begin(), windows.end())) {
    double sum = 0;
    for (int origin = 400 - kHorizon; origin >= 400 - 19 * kHorizon; origin -= kHorizon) {
      const int lag = naive_match({y, {}, {}, kHorizon, 1, {}}, origin, window).lag;
      const Values forecast = naive_fit(y, {late(y, lag)}, origin, window, kHorizon).forecast;
      for (int step = 0; step < kHorizon; ++step) {
        sum += std::abs(forecast[step] - y[origin + step]);
      }
      if (window == result.fact<std::int64_t>("window")) {
        last_step_errors.push_back(std::abs(forecast.back() - y[origin + kHorizon - 1]));
      }
    }
    curve.push_back(sum / (19 * kHorizon));
  }
  EXPECT_THAT(result.fact<Values>("identification.mae"), Pointwise(DoubleNear(1e-9), curve));

  std::ranges::sort(last_step_errors);
  EXPECT_NEAR(result.columns[2].back() - result.mean().back(), last_step_errors.at(15),
              1e-9);  // 0.8 * (19 + 1)
}

TEST(Emmsp, TheStrideIsTheSeasonOnlyWhereThatHelps) {
  const auto stride_for = [](int period) {
    return forecast_of(settings_of("emmsp(window=12)", 12, 24), sample("sine", 1500, period, 0.4))
        .fact<std::int64_t>("stride");
  };
  EXPECT_EQ(stride_for(24), 24);

  // An exact cycle of 199 steps, which no multiple of 24 within reach fits.
  const Values cycle = noise(199, 1);
  Values y;
  for (int t = 0; t < 1500; ++t) {
    y.push_back(cycle[t % 199]);
  }
  EXPECT_EQ(forecast_of(settings_of("emmsp", 12, 24), y).fact<std::int64_t>("stride"), 1);
}

TEST(Emmsp, EachWeekdayGetsTheWindowThatItsOwnOriginsPointTo) {
  constexpr int kLength = 24 * 150;
  const Values y = sample("load", kLength, 24, 0.05);
  const Result result = forecast_of(settings_of("emmsp(by=weekday,stride=24,origins=56)", 24, 24), y);
  const auto tried = result.fact<Integers>("identification.window");

  std::vector<Values> curves(7, Values(tried.size()));
  for (int origin = kLength - 24; origin >= kLength - 56 * 24; origin -= 24) {
    for (std::size_t w = 0; w < tried.size(); ++w) {
      const int lag = naive_match({y, {}, {}, 24, 24, {}}, origin, tried[w]).lag;
      const Values forecast = naive_fit(y, {late(y, lag)}, origin, tried[w], 24).forecast;
      for (int step = 0; step < 24; ++step) {
        curves[origin / 24 % 7][w] +=
            std::abs(forecast[step] - y[origin + step]);  // the series starts on a Monday
      }
    }
  }

  Integers expected;
  for (const Values& curve : curves) {
    expected.push_back(tried[pattern::stable_minimum(curve, 0)]);
  }
  EXPECT_EQ(result.fact<Integers>("windows"), expected);
  EXPECT_NE(std::ranges::min(expected), std::ranges::max(expected));
  EXPECT_EQ(result.fact<std::int64_t>("window"), expected[150 % 7]);
}

TEST(Emmsp, MonthsWithoutOriginsTakeTheWindowOfTheWhole) {
  const Values y = sample("load", 24 * 150, 24, 0.05);
  const auto windows = forecast_of(settings_of("emmsp(by=month)", 24, 24), y).fact<Integers>("windows");
  ASSERT_EQ(windows.size(), 12);
  EXPECT_THAT(Integers(windows.begin() + 5, windows.end()),
              Each(forecast_of(settings_of("emmsp", 24, 24), y).fact<std::int64_t>("window")));
}

TEST(Emmsp, SegmentsNeedDatesAndAChoiceOfWindow) {
  EXPECT_THROW(Engine(settings_of("emmsp(by=month)", 1), {}, {}, {}), InputError);
  EXPECT_THROW(Engine(settings_of("emmsp(by=month,window=5)", 1), kHourly, {}, {}), InputError);
}

TEST(StableMinimum, IsItsMiddleOrItsEndAtTheLeftEdge) {
  EXPECT_EQ(pattern::stable_minimum(Values{9, 5.1, 5, 5.1, 5.05, 5.1, 7, 5.01}, 0), 3);
  EXPECT_EQ(pattern::stable_minimum(Values{5.1, 5, 5.1, 5.1, 7}, 0), 3);
  EXPECT_EQ(pattern::stable_minimum(Values{9, 8, 7}, 0), 2);
  EXPECT_EQ(pattern::stable_minimum(Values{3e-16, 0, 9e-16, 1}, 1e-9), 2);
}

TEST(Grid, EveryOriginHasACandidateAndAWholeHorizonToScore) {
  for (const int horizon : {1, 2, 7, 24}) {
    for (int length = 1; length < 1500; ++length) {
      const pattern::Grid grid = pattern::make_grid(length, {horizon, 250, 3, std::nullopt});
      ASSERT_EQ(grid.windows.empty(), length < horizon + 3);
      ASSERT_LE(grid.origins.size(), 250);
      if (!grid.origins.empty()) {
        ASSERT_GE(grid.origins.front(), grid.windows.back() + horizon);
        ASSERT_EQ(grid.origins.back(), length - horizon);
      }
    }
  }
}

}  // namespace
}  // namespace fleetcast::testing
