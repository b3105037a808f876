#include <gmock/gmock.h>

#include "fleetcast/error.hpp"
#include "host/analysis/selection/selection.hpp"
#include "host/core/random.hpp"
#include "host/engine/backtest.hpp"
#include "host/models/regression/design.hpp"
#include "tests/support/forecasting.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::AllOf;
using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Pointwise;
using ::testing::ThrowsMessage;
using Names = std::vector<std::string>;

constexpr int kHorizon = 5;

Values noise(int length, const std::string& name, double level = 0) {
  Random random(1, name);
  Values values(length);
  std::ranges::generate(values, [&] { return level + random.normal(); });
  return values;
}

Settings with_factors(const std::string& spec, Names factors) {
  Settings settings = settings_of(spec, kHorizon);
  settings.factors = std::move(factors);
  return settings;
}

// y = 2 + 0.5 y[t-2] + 3 price wind - price, with the horizon's values at its end.
struct Planted {
  Values price = noise(205, "price", 10);
  Values wind = noise(205, "wind");
  Values y = Values(205, 1);

  Planted() {
    for (std::size_t t = 2; t < y.size(); ++t) {
      y[t] = 2 + 0.5 * y[t - 2] + 3 * price[t] * wind[t] - price[t];
    }
  }

  Values history() const { return {y.begin(), y.end() - kHorizon}; }
  Values future() const { return {y.end() - kHorizon, y.end()}; }
};

class EachSelection : public ::testing::TestWithParam<const char*> {};

TEST_P(EachSelection, RecoversAPlantedPolynomialAndContinuesIt) {
  const Planted planted;
  const Settings settings = with_factors(
      std::string("regression(lags=3,calendar=none,degree=2,select=") + GetParam() + ")", {"price", "wind"});
  const Result result = forecast_of(settings, planted.history(), {planted.price, planted.wind});
  EXPECT_EQ(result.fact<std::string>("formula"), "y = 2 + 0.5*y[t-2] - 1*price + 3*price*wind");
  EXPECT_EQ(result.fact<std::int64_t>("candidates"), 20);
  EXPECT_THAT(result.mean(), Pointwise(DoubleNear(1e-9), planted.future()));
}

INSTANTIATE_TEST_SUITE_P(Regression, EachSelection,
                         ::testing::ValuesIn(selection::kMethodNames.begin(),
                                             selection::kMethodNames.end() - 1),
                         [](const auto& each) { return each.param; });

TEST(Regression, FindsAGeneratingFunction) {
  Values price = noise(105, "price");
  std::ranges::for_each(price, [](double& value) { value = std::exp(value); });
  Values y(100);
  std::transform(price.begin(), price.begin() + 100, y.begin(), [](double x) { return 1 + 4 * std::log(x); });
  const Result result = forecast_of(
      with_factors("regression(select=forward,functions=[x,sqrt,log,inverse])", {"price"}), y, {price});
  EXPECT_EQ(result.fact<std::string>("formula"), "y = 1 + 4*log(price)");

  price[102] = 0;
  EXPECT_THAT(
      forecast_of(with_factors("regression(select=forward,functions=[x,log])", {"price"}), y, {price}).reason,
      HasSubstr("the term log(price) has no value at step 3"));
}

TEST(Regression, ReportsConstantCollinearAndGappyFactors) {
  const Values celsius = noise(105, "celsius", 15);
  Values fahrenheit(105);
  std::ranges::transform(celsius, fahrenheit.begin(), [](double c) { return 32 + 1.8 * c; });
  Values gappy = noise(105, "gappy");
  gappy[0] = gappy[40] = gappy[41] = std::nan("");
  Values y(100);
  std::transform(celsius.begin(), celsius.begin() + 100, y.begin(), [](double c) { return 5 - 2 * c; });

  const Result result = forecast_of(with_factors("regression(select=none,lags=none,calendar=none)",
                                                 {"celsius", "fahrenheit", "still", "gappy"}),
                                    y, {celsius, fahrenheit, Values(105, 3), gappy});
  EXPECT_THAT(result.fact<Names>("dropped.collinear"), ElementsAre("fahrenheit"));
  EXPECT_THAT(result.fact<Names>("dropped.constant"), ElementsAre("still"));
  EXPECT_EQ(result.fact<std::int64_t>("factor_gaps.gappy"), 3);
  EXPECT_NEAR(result.mean()[0], 5 - 2 * celsius[100], 1e-9);
}

// The values on either side of the gap would otherwise bend the fit.
TEST(Regression, NeitherAFilledValueNorTheOneAfterIsATarget) {
  Values y(60, 1);
  for (std::size_t t = 1; t < y.size(); ++t) {
    y[t] = 10 - 0.95 * y[t - 1];
  }
  y[20] = std::nan("");
  const Result result = forecast_of(settings_of("regression(lags=1,calendar=none,select=none)", kHorizon), y);
  EXPECT_EQ(result.fact<std::int64_t>("rows"), 57);
  EXPECT_NEAR(result.fact<double>("coefficients.y[t-1]"), -0.95, 1e-12);
}

TEST(Regression, ShrinksARandomWalkTowardItsLastValue) {
  int whole = 0;
  for (int number = 0; number < 20; ++number) {
    const Result result = forecast_of(settings_of("regression(lags=1,calendar=none)", 1),
                                      sample("random_walk", 80, 1, 1, number));
    whole += result.fact<double>("coefficients.y[t-1]") == 1 ? 1 : 0;
  }
  EXPECT_GE(whole, 5);
}

TEST(Regression, TooLargeASearchIsRefusedBeforeAnyFit) {
  const auto start = [](const std::string& spec) {
    return [spec] { Engine(settings_of(spec, 1), {}, {}, {}); };
  };
  EXPECT_THAT(
      start("regression(lags=60,select=exhaustive)"),
      ThrowsMessage<InputError>(AllOf(HasSubstr("60 terms has 1.2e+18 subsets"), HasSubstr("terms=8"))));
  EXPECT_NO_THROW(start("regression(lags=60,select=exhaustive,terms=8)")());
  EXPECT_THAT(start("regression(lags=2000,degree=6)"),
              ThrowsMessage<InputError>(HasSubstr("the most is 2000")));
  EXPECT_THAT(start("regression(select=forward,penalty=1)"),
              ThrowsMessage<InputError>(HasSubstr("select=lasso")));
}

TEST(Regression, ProductsAreCountedAsTheyAreMade) {
  using features::Source;
  const std::vector<features::Feature> some = {
      {Source::lag, 1}, {Source::holiday}, {Source::lag, 2}, {Source::holiday, 1}, {Source::trend}};
  for (const auto& [degree, count] : {std::pair(1, 5), std::pair(2, 17), std::pair(3, 39)}) {
    EXPECT_EQ(regression::Terms::of(some, degree).size(), count);
    EXPECT_EQ(regression::Terms::count(some, degree), count);
  }
}

TEST(Regression, ARefitReadsOnlyTheNewRows) {
  const Values y = noise(700, "y");
  Values spoilt = y;
  std::fill_n(spoilt.begin(), 300, 0);
  const fleetcast::Setup setup;
  const features::Builder builder(setup);
  const auto& loops = kernels::gram::loops(kernels::SimdLevel::baseline);
  const auto correlate = [&](std::span<const double> values, int lag, const regression::Sums* earlier,
                             auto* kept) {
    const History history{"a", {}, values, {}, {}};
    return regression::Design(builder, history, {{{features::Source::lag, lag}}, {}})
        .correlate(loops, earlier, kept)
        .matrix;
  };

  std::optional<regression::Sums> sums;
  std::optional<regression::Sums> later;
  correlate(std::span(y).first(500), 1, nullptr, &sums);
  EXPECT_EQ(correlate(spoilt, 1, &sums.value(), &later), correlate(y, 1, nullptr, &later));
  EXPECT_NE(correlate(spoilt, 2, &sums.value(), &later), correlate(y, 2, nullptr, &later));
}

// One factor has no value until late, and then its filled start changes.
TEST(Regression, ABacktestThatReusesItsSumsHasTheBitsOfFreshFits) {
  Series series = series_of(sample("retail", 900, 12, 0.2), {noise(900, "price"), noise(900, "late", 5)});
  std::fill_n(series.factors[1].begin(), 600, std::nan(""));
  for (const int t : {100, 383, 384, 640}) {
    series.values[t] = std::nan("");
  }
  Settings settings = with_factors("regression(rolling=12)", {"price", "late"});
  settings.seasons = {12};
  const auto forecasts = [&](bool reuses) {
    std::vector<Values> all;
    backtest(
        Engine(settings, kHourly, {}, {.refits = reuses}), {&series, 1}, {12, 50, 1},
        [&](std::size_t, std::int64_t, std::vector<Forecast>& made) {
          EXPECT_EQ(made[0].verdict.reason, "");
          all.push_back(made[0].numbers);
        },
        [] {});
    return all;
  };
  EXPECT_EQ(forecasts(true), forecasts(false));
}

TEST(Regression, AnUpdateKeepsTheFormulaAndMovesTheLags) {
  const Planted planted;
  const Settings settings =
      with_factors("regression(select=forward,degree=2,calendar=none)", {"price", "wind"});
  const Result result =
      after_updates(settings, series_of(planted.history(), {planted.price, planted.wind}), 120, 7);
  EXPECT_EQ(result.fact<std::int64_t>("rows"), 117);
  EXPECT_THAT(result.mean(), Pointwise(DoubleNear(1e-9), planted.future()));
}

}  // namespace
}  // namespace fleetcast::testing
