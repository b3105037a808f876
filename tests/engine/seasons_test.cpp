// The seasons that the engine finds, and what it does with them.

#include "host/analysis/seasons.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "host/core/random.hpp"
#include "host/engine/backtest.hpp"
#include "tests/support/forecasting.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::ElementsAre;

// Sines of amplitude 1, and a little noise.
Values waves(int length, const Values& periods) {
  Random random(0, "seasons");
  Values values(length);
  for (int t = 0; t < length; ++t) {
    values[t] = 10 + 0.2 * random.normal();
    for (const double period : periods) {
      values[t] += std::sin(2 * std::numbers::pi * t / period);
    }
  }
  return values;
}

std::vector<int> seasons_of(const char* frequency, int length, const Values& periods) {
  return find_seasons(waves(length, periods), parse_frequency(frequency));
}

Settings automatic(const std::string& spec, int horizon) {
  Settings settings = settings_of(spec, horizon);
  settings.seasons.clear();
  return settings;
}

Series stepped(Values values) {
  return {"a", {Frequency{}, 1}, std::move(values), {}, 0, ""};
}

TEST(Seasons, TheCalendarStandsUnlessTheValuesClearlyDiffer) {
  EXPECT_THAT(seasons_of("h", 700, {}), ElementsAre(24, 168));
  EXPECT_THAT(seasons_of("h", 700, {12}), ElementsAre(24, 168));
  EXPECT_THAT(seasons_of("h", 1000, {168}), ElementsAre(24, 168));
  EXPECT_THAT(seasons_of("M", 5, {}), ElementsAre(12));
  EXPECT_THAT(seasons_of("M", 140, {40}), ElementsAre(12));
  EXPECT_THAT(seasons_of("Y", 60, {}), ElementsAre(1));

  EXPECT_THAT(seasons_of("D", 400, {10}), ElementsAre(10));
  EXPECT_THAT(seasons_of("h", 700, {50}), ElementsAre(50));
  EXPECT_THAT(seasons_of("Y", 200, {11}), ElementsAre(11));
}

TEST(Seasons, TheValuesMayAddOne) {
  EXPECT_THAT(seasons_of("D", 1500, {7, 365.25}), ElementsAre(7, 365));
  EXPECT_THAT(seasons_of("B", 1100, {5, 260.9}), ElementsAre(5, 261));
  EXPECT_THAT(seasons_of("D", 1500, {365.25}), ElementsAre(365, 7));
  EXPECT_THAT(seasons_of("D", 1500, {7}), ElementsAre(7));
  EXPECT_THAT(seasons_of("D", 400, {7, 30, 30}), ElementsAre(7, 30));
}

TEST(Seasons, WithStepNumbersTheValuesDecide) {
  EXPECT_THAT(seasons_of("1", 200, {}), ElementsAre(1));
  EXPECT_THAT(seasons_of("1", 100, {12, 6, 6, 3}), ElementsAre(12));
  EXPECT_THAT(seasons_of("1", 1000, {24, 168}), ElementsAre(24, 168));
  EXPECT_THAT(seasons_of("1", 1000, {52.18}), ElementsAre(52));
  EXPECT_THAT(seasons_of("1", 300, {4.35}), ElementsAre(1));
  EXPECT_THAT(seasons_of("1", 2000, {7, 365, 365}), ElementsAre(7, 365));
}

TEST(Seasons, EachSeriesOfABatchHasItsOwn) {
  const std::vector panel = {stepped(waves(90, {5})), stepped(waves(90, {})), stepped(waves(90, {9}))};
  const Engine engine(automatic("seasonal_naive", 1), {}, {}, {.explain = true});
  const std::vector<Result> results = predict_all(engine, fit_all(engine, panel), panel, 1);
  for (std::size_t i = 0; const int season : {5, 1, 9}) {
    EXPECT_EQ(results[i].fact<std::int64_t>("season"), season);
    EXPECT_THAT(results[i].mean(), ElementsAre(panel[i].values[90 - season]));
    ++i;
  }
}

TEST(Seasons, AFallbackDependsOnTheSeriesOwnSeason) {
  const std::vector panel = {stepped(waves(90, {5})), stepped(waves(90, {}))};
  const Engine engine(automatic("emmsp(window=500)", 1), {}, {}, {});
  const std::vector<Result> results = predict_all(engine, fit_all(engine, panel), panel, 1);
  EXPECT_EQ(results[0].used, "seasonal_naive");
  EXPECT_EQ(results[1].used, "naive");
}

TEST(Seasons, NoneAreSoughtIfGivenOrOfNoUse) {
  const std::vector panel = {stepped(waves(90, {5}))};
  const auto seasons_under = [&](const Settings& settings) {
    return fit_all(Engine(settings, {}, {}, {}), panel).front().track.seasons;
  };
  EXPECT_THAT(seasons_under(automatic("sma", 1)), ElementsAre(5));
  EXPECT_THAT(seasons_under(automatic("drift", 1)), ElementsAre(1));
  EXPECT_THAT(seasons_under(settings_of("sma", 1, 8)), ElementsAre(8));
}

TEST(Seasons, ABacktestFindsThemBeforeEachCutoffAndAnUpdateKeepsThem) {
  Values values = waves(60, {});
  const Values later = waves(301, {6, 6});
  values.insert(values.end(), later.begin(), later.end());
  const std::vector panel = {stepped(values)};
  const Engine engine(automatic("seasonal_naive", 1), {}, {}, {});

  for (const int refit : {0, 1}) {
    std::vector<int> seasons;
    backtest(
        engine, panel, {.count = 2, .step = 300, .refit = refit},
        [&](std::size_t, std::int64_t, std::vector<Forecast>& forecasts) {
          seasons.push_back(forecasts.front().verdict.seasons.front());
        },
        [] {});
    EXPECT_THAT(seasons, ElementsAre(1, refit == 1 ? 6 : 1));
  }
}

}  // namespace
}  // namespace fleetcast::testing
