#include <gmock/gmock.h>

#include <numbers>

#include "fleetcast/error.hpp"
#include "host/models/combining/launch.hpp"
#include "tests/support/panels.hpp"

namespace fleetcast::testing {
namespace {

using combining::launch_of;
using ::testing::Contains;
using ::testing::DoubleNear;
using ::testing::Each;
using ::testing::Ge;
using ::testing::Pointwise;

std::string kind_of(const Values& values, std::vector<int> seasons) {
  Settings settings = settings_of("auto(effort=fast)", 4);
  settings.seasons = std::move(seasons);
  return forecast_of(settings, values).fact<std::string>("kind");
}

TEST(Auto, PicksAPoolForEachKindOfSeries) {
  EXPECT_EQ(kind_of({3, 5, 4, 7}, {1}), "short");
  EXPECT_EQ(kind_of(sample("random_walk", 50, 1, 0.1), {1}), "plain");
  EXPECT_EQ(kind_of(sample("retail", 60, 12, 0.1), {12}), "seasonal");
  EXPECT_EQ(kind_of(sample("retail", 20, 12, 0.1), {12}), "plain");
  EXPECT_EQ(kind_of(sample("load", 600, 24, 0.1), {24, 168}), "multi-seasonal");
  EXPECT_EQ(kind_of({31, 26, 22, 16, 9, 5, 2, 0, 0}, {1}), "plain");
  EXPECT_EQ(kind_of(sample("intermittent", 200, 7, 0.3), {7}), "intermittent");

  const auto sunshine = [](Random& random, int /*number*/, const Values& past) {
    return std::max(std::sin(static_cast<double>(past.size()) * std::numbers::pi / 12), 0.0) *
           random.uniform(0.7, 1);
  };
  EXPECT_EQ(kind_of(panel_of(1, 600, sunshine)[0].values, {24}), "multi-seasonal");
}

TEST(Auto, KeepsAFallingSeriesAboveZeroUnlessItHasBeenBelow) {
  Values falling = panel_of(1, 30,
                            [](Random& random, int /*number*/, const Values& past) {
                              return 91 - 3 * static_cast<double>(past.size()) + random.uniform();
                            })[0]
                       .values;
  EXPECT_THAT(forecast_of(settings_of("auto", 8, 1, {95}), falling).columns, Each(Each(Ge(0))));
  std::ranges::for_each(falling, [](double& value) { value -= 6; });
  EXPECT_LT(forecast_of(settings_of("auto", 8), falling).mean().back(), -15);
}

TEST(Auto, ForecastsALaunchedProductAsIfItsSeriesBeganThere) {
  const Values sales = panel_of(1, 40,
                                [](Random& random, int /*number*/, const Values& /*past*/) {
                                  return 1 + random.poisson(6);
                                })[0]
                           .values;
  Series padded = series_of(Values(100, 0));
  padded.values.insert(padded.values.end(), sales.begin(), sales.end());
  padded.timeline.start -= 100 * kHour;

  const Settings settings = settings_of("auto", 5, 7, {80});
  const Result result = forecast_all(settings, {padded}).front();
  EXPECT_EQ(result.fact<std::int64_t>("launch"), 100);
  EXPECT_EQ(result.mean(), forecast_of(settings, sales).mean());
  EXPECT_EQ(after_updates(settings, padded, 130, 3).mean(),
            after_updates(settings, series_of(sales), 30, 3).mean());
}

TEST(Auto, TakesOrdinaryZerosAtTheStartForDemand) {
  EXPECT_EQ(launch_of(Values{0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 2, 0, 0, 0, 1, 0}, 1), 0);
  EXPECT_EQ(launch_of(Values{0, 0, 0, 0, 4, 5, 3, 6, 2, 4, 5, 3, 4, 6, 3, 2}, 1), 4);
  EXPECT_EQ(launch_of(Values{0, 0, 0, 0, 4, 5, 3, 6, 2, 4, 5, -3, 4, 6, 3, 2}, 1), 0);
  EXPECT_EQ(launch_of(Values{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 9}, 1), 0);
  EXPECT_EQ(launch_of(Values{0, 0}, 1), 0);
}

TEST(Auto, TakesAnOffSeasonForNeitherALaunchNorSporadicDemand) {
  const Values year = {0, 0, 0, 0, 0, 0, 0, 80, 150, 140, 60, 10};
  for (const int years : {2, 3}) {
    const Values sales = panel_of(1, 12 * years,
                                  [&](Random& random, int /*number*/, const Values& past) {
                                    return year[past.size() % 12] * random.uniform(0.97, 1.03);
                                  })[0]
                             .values;
    const Result result = forecast_of(settings_of("auto", 12, 12), sales);
    EXPECT_EQ(result.fact<std::string>("kind"), "seasonal");
    EXPECT_THAT(result.mean(), Pointwise(DoubleNear(8), year)) << years;
  }

  Values seasonal(20, 0);
  seasonal.resize(52, 9);
  seasonal.resize(72, 0);
  seasonal.resize(300, 9);
  EXPECT_EQ(launch_of(seasonal, 52), 0);
  EXPECT_EQ(launch_of(seasonal, 100), 20);
}

TEST(Auto, ContinuesWhatHasBeenConstantSinceItsLaunch) {
  Values sales(50, 0);
  sales.resize(60, 5);
  const Result result = forecast_of(settings_of("auto", 3), sales);
  EXPECT_THAT(result.mean(), Each(5));
  EXPECT_EQ(result.fact<std::int64_t>("launch"), 50);
}

TEST(Auto, GoesOnWithoutAMemberThatDoesNotSuitTheRun) {
  const Values walk = sample("random_walk", 50, 1, 0.1);
  EXPECT_THROW(forecast_of(settings_of("combine(naive,period_ar)", 3, 8760), walk), InputError);
  EXPECT_EQ(forecast_of(settings_of("auto", 3, 8760), walk).fact<std::string>("kind"), "plain");
}

TEST(Auto, ForecastsAboutTheMeanOfSlowSellers) {
  const std::vector<Series> panel =
      panel_of(300, 120, [](Random& random, int number, const Values& /*past*/) {
        return random.poisson(0.03 * (1 + number % 3));
      });
  for (const char* spec : {"pooled", "auto"}) {
    Values means;
    for (const Result& result : forecast_all(settings_of(spec, 28), panel)) {
      means.push_back(average(result.mean()));
    }
    EXPECT_NEAR(average(means), 0.06, 0.009) << spec;
  }
}

TEST(Auto, FollowsAFactorOnASingleSeries) {
  const Values price = panel_of(1, 156, next_of_noise, "price")[0].values;
  Values sales = panel_of(1, 150, next_of_noise)[0].values;
  Values ideal;
  for (std::size_t t = 0; t < price.size(); ++t) {
    (t < sales.size() ? sales[t] : ideal.emplace_back(100)) -= 10 * (price[t] - 100);
  }
  Settings settings = settings_of("auto", 6);
  settings.factors = {"price"};
  const Result result = forecast_of(settings, sales, {price});
  EXPECT_THAT(result.mean(), Pointwise(DoubleNear(1), ideal));
  EXPECT_THAT(result.fact<std::vector<std::string>>("members"), Contains("regression"));

  settings.models = {parse_spec("auto(factors=[])")};
  EXPECT_THAT(forecast_of(settings, sales, {price}).mean(), Each(DoubleNear(average(sales), 4)));
}

TEST(Auto, AtItsBestLeansOnTheMedianForAShortSeriesAlone) {
  const Values walk = sample("random_walk", 200, 1, 0.1);
  const Values start(walk.begin(), walk.begin() + 30);
  const Result result = forecast_of(settings_of("auto(effort=best)", 1), start);
  EXPECT_EQ(result.fact<double>("median_share"), 0.5);

  Values means;
  double weighted = 0;
  for (const std::string& member : result.fact<std::vector<std::string>>("members")) {
    means.push_back(forecast_of(settings_of(member, 1), start).mean().front());
    weighted += weight_of(result, member) * means.back();
  }
  std::ranges::sort(means);
  const double median = (means[means.size() / 2] + means[(means.size() - 1) / 2]) / 2;
  EXPECT_NEAR(result.mean().front(), (weighted + median) / 2, 1e-9);
  EXPECT_GT(std::abs(weighted - median), 1e-6);

  const auto has_median = [](const Result& other) {
    return std::ranges::count(other.facts, "median_share", &Fact::name) > 0;
  };
  EXPECT_FALSE(has_median(forecast_of(settings_of("auto", 1), start)));
  EXPECT_FALSE(has_median(forecast_of(settings_of("auto(effort=best)", 1), walk)));
}

TEST(Auto, BeatsItsMembersOnAMixedPanel) {
  // Steady growth, which no additive trend follows, and a zigzag, which no smoothing does.
  std::vector<Series> panel = panel_of(120, 46, [](Random& random, int number, const Values& past) {
    const double last = past.empty() ? 20 : past.back();
    return number % 2 == 0 ? last * (1.04 + 0.002 * random.normal())
                           : 20 - 0.9 * (last - 20) + random.normal();
  });
  const std::vector<Values> actual = hold_out(panel, 6);
  const auto error_of = [&](const char* spec) {
    return root_mean_square_error(forecast_all(settings_of(spec, 6), panel), actual);
  };
  const double own = error_of("auto");
  for (const char* member : {"theta", "ets", "arima", "naive"}) {
    EXPECT_LT(own, error_of(member)) << member;
  }
}

}  // namespace
}  // namespace fleetcast::testing
