#include "host/analysis/stl.hpp"
#include "tests/support/formula_series.hpp"
#include "tests/support/seasonal_cases.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using Counts = std::vector<std::int64_t>;

const double kGap = std::nan("");

Settings with_seasons(const std::string& spec, int horizon, std::vector<int> seasons, Values levels = {}) {
  Settings settings = settings_of(spec, horizon, 1, std::move(levels));
  settings.seasons = std::move(seasons);
  return settings;
}

TEST(Mstl, AgreesWithStatsforecast) {
  const Result result =
      forecast_of(with_seasons("mstl(model=drift,seasonal_window=standard)", 14, {12, 7}), busy_series(150));
  EXPECT_THAT(picked(result.mean(), {0, 1, 7, 13}),
              all_near({62.34514774635, 60.20810992966, 65.56836000376, 58.95720138616}, 1e-10));
  EXPECT_THAT(result.fact<Counts>("seasons"), ElementsAre(7, 12));
  EXPECT_GT(result.fact<double>("slope"), 0);
}

TEST(Mstl, SmoothsAChangingSeasonOverFewCyclesAndANoisyOneOverMany) {
  const auto window_for = [](double growth, double noise) {
    const Values values =
        tabulated(0, 600, [&](int t) { return 50 + (5 + growth * t) * sine_of(t, 12) + noise * shock(t); });
    return forecast_of(with_seasons("mstl", 1, {12}), values).fact<Counts>("seasonal_windows").front();
  };
  EXPECT_EQ(window_for(0.05, 0.5), 7);
  EXPECT_GE(window_for(0, 5), 35);
}

TEST(Mstl, ContinuesLongSeasons) {
  for (const auto& [season, length] : {std::pair(52, 105), {168, 700}, {336, 20'000}, {365, 1100}}) {
    const auto formula = [m = season](int t) { return 100 + 10 * sine_of(t, m) + (t % m == 3 ? 20 : 0); };
    const Result result = forecast_of(with_seasons("mstl", 400, {season}), tabulated(0, length, formula));
    EXPECT_EQ(result.reason, "");
    EXPECT_THAT(result.mean(), all_near(tabulated(length, length + 400, formula), 1e-8)) << season;
  }
}

TEST(Mstl, DropsSeasonsThatAreTooLongDownToTheInnerModel) {
  const Values values = busy_series(100);
  const Result some = forecast_of(with_seasons("mstl(model=drift)", 5, {12, 51}), values);
  EXPECT_THAT(some.fact<Counts>("dropped_seasons"), ElementsAre(51));
  EXPECT_EQ(some.mean(), forecast_of(with_seasons("mstl(model=drift)", 5, {12}), values).mean());

  for (const std::string inner : {"drift", "sma(window=4)"}) {
    const Result none = forecast_of(with_seasons("mstl(model=" + inner + ")", 5, {51}, {80}), values);
    EXPECT_THAT(none.fact<Counts>("seasons"), IsEmpty());
    EXPECT_EQ(none.columns, forecast_of(settings_of(inner, 5, 1, {80}), values).columns);
  }
}

TEST(Mstl, GapsDoNotBendTheSeasonsInAFitOrAnUpdate) {
  const auto formula = [](int t) { return 20 + 5 * sine_of(t, 12); };
  Values values = tabulated(0, 120, formula);
  std::fill_n(values.begin() + 85, 8, kGap);
  std::fill_n(values.begin() + 110, 8, kGap);
  for (const int fitted : {60, 100, 120}) {
    EXPECT_THAT(
        updated_forecast(with_seasons("mstl(model=sma(window=9))", 12, {12}), values, fitted, 5).mean(),
        all_near(tabulated(120, 132, formula), 1e-10));
  }
}

TEST(Mstl, AnUpdateKeepsTheSeasonsAndUpdatesTheInnerModel) {
  const Values values = busy_series(131);
  const Decomposition parts = decompose({}, std::span(values).first(100), std::vector{7, 12});
  const auto seasons_at = [&](int t) {
    return parts.seasonal[0][93 + (t - 100) % 7] + parts.seasonal[1][88 + (t - 100) % 12];
  };
  const double last = values[130] - seasons_at(130);
  const double slope = (last - parts.adjusted[0]) / 130;
  const Values expected =
      tabulated(131, 151, [&](int t) { return last + slope * (t - 130) + seasons_at(t); });
  for (const int step : {1, 9, 50}) {
    EXPECT_THAT(updated_forecast(with_seasons("mstl(model=drift,seasonal_window=standard)", 20, {7, 12}),
                                 values, 100, step)
                    .mean(),
                all_near(expected, 1e-11));
  }
}

TEST(Mstl, IntervalsCoverWithAnalyticAndWithConformalInnerModels) {
  std::vector<Series> panel;
  std::vector<Values> actuals;
  for (int number = 0; number < 300; ++number) {
    const Values values = sample("sine", 206, 12, 0.2, number);
    panel.push_back(series_of({values.begin(), values.begin() + 200}));
    actuals.emplace_back(values.begin() + 200, values.end());
  }
  for (const char* spec : {"mstl(model=mean)", "mstl(model=sma(window=24))"}) {
    const std::vector<Result> results = forecast_all(with_seasons(spec, 6, {12}, {80}), panel);
    double covered = 0;
    for (std::size_t i = 0; i < panel.size(); ++i) {
      for (int step = 0; step < 6; ++step) {
        const double actual = actuals[i][step];
        covered += results[i].columns[1][step] <= actual && actual <= results[i].columns[2][step] ? 1 : 0;
      }
    }
    EXPECT_NEAR(covered / (300 * 6), 0.8, 0.04) << spec;
  }
}

TEST(Mstl, RobustWeightsKeepAnOutlierOutOfTheSeason) {
  Values values = sample("sine", 120, 12, 0.02);
  const Settings robust = with_seasons("mstl(model=naive,robust=true)", 1, {12});
  const double clean = forecast_of(robust, values).mean()[0];
  const double outlier = 10 * (std::ranges::max(values) - std::ranges::min(values));
  values[108] += outlier;
  EXPECT_NEAR(forecast_of(robust, values).mean()[0], clean, 0.005 * outlier);
  EXPECT_GT(forecast_of(with_seasons("mstl(model=naive)", 1, {12}), values).mean()[0], clean + 0.1 * outlier);
}

TEST(Mstl, TheInnerModelGetsItsFactors) {
  const Settings settings = with_seasons("mstl(model=mstl(model=emmsp(factors=[price])))", 4, {200});
  EXPECT_THAT(check_settings(settings).factors, ElementsAre("price"));
  const Values price = sample("random_walk", 154, 1, 1);
  EXPECT_EQ(forecast_of(settings, busy_series(150), {price}).mean(),
            forecast_of(settings_of("emmsp(factors=[price])", 4), busy_series(150), {price}).mean());
}

TEST(Mstl, ARefusalOfTheInnerModelIsPassedOn) {
  const Result result = forecast_of(with_seasons("mstl(model=sma(window=99))", 2, {12}), busy_series(40));
  EXPECT_EQ(result.used, "ets");
  EXPECT_THAT(result.reason, HasSubstr("mstl: sma: 40 values are fewer"));
}

TEST(Mstl, BadSpecsAreNamedAtAnyDepth) {
  expect_refused("mstl(model=drfit)", "there is no model \"drfit\"");
  expect_refused("mstl(model=mstl(model=sma(window=0)))", "model \"sma(window=0)\": window=0 is not valid");
  expect_refused("mstl(model=[drift,mean])", "it takes any model");
  expect_refused("mstl(seasonal_window=8)", "must be odd");
}

TEST(Mstl, ADamagedStateIsRefused) {
  const std::string spec = "mstl(model=sma(window=3))";
  const std::string bytes = stored_state(spec, busy_series(50), 12);
  EXPECT_NO_THROW(read_altered(spec, bytes, "season_variance", 1.0));
  EXPECT_THROW(read_altered(spec, bytes, "season_variance", -1.0), DamagedFields);
  EXPECT_THROW(read_altered(spec, bytes, "window", std::int64_t{4}), DamagedFields);
}

}  // namespace
}  // namespace fleetcast::testing
