// `var` against statsmodels 0.15.0, which was given x = five_series(200), and its updates against the
// equations.

#include <gmock/gmock.h>

#include <numeric>

#include "host/core/distributions.hpp"
#include "tests/support/forecasting.hpp"
#include "tests/support/linked_series.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Pointwise;
using ::testing::UnorderedElementsAre;
using Names = std::vector<std::string>;

constexpr const char* kFull = "var(order=2,alpha=1,differences=0)";

// The first `count`, named a, b and so on.
std::vector<Series> panel_of(const std::vector<Values>& all, std::size_t count) {
  std::vector<Series> panel(count);
  for (std::size_t i = 0; i < count; ++i) {
    panel[i] = series_of(all[i], {}, std::string(1, static_cast<char>('a' + i)));
  }
  return panel;
}

Values deviations_of(const Result& result) {
  Values deviations = result.columns[2];
  std::ranges::transform(deviations, result.mean(), deviations.begin(),
                         [](double high, double mean) { return (high - mean) / normal_half_width(80); });
  return deviations;
}

// VAR(x[:3].T).fit(2): forecast, the roots of the diagonals of mse, and params.
TEST(Var, WithEverySeriesInEveryEquationItIsStatsmodels) {
  const std::vector<Result> results =
      forecast_all(settings_of(kFull, 4, 1, {80}), panel_of(five_series(200), 3));
  const std::vector<Values> means = {{0.1064464655795, 0.2343327453272, 0.5854309715645, 0.9645645132525},
                                     {0.6440223358142, 0.8007072207041, 0.1364598462595, -0.7329010145855},
                                     {-1.036290869864, -1.190067259172, -0.122567743239, 0.8386090989958}};
  const std::vector<Values> deviations = {{0.9769549398909, 1.164070959884, 1.521037382442, 1.890010483322},
                                          {1.262516539938, 1.526533020624, 1.528966423882, 1.650529720013},
                                          {1.050830198651, 1.33639766071, 1.345759036072, 1.517081195557}};
  for (std::size_t i = 0; i < 3; ++i) {
    EXPECT_THAT(results[i].mean(), Pointwise(DoubleNear(1e-10), means[i]));
    EXPECT_THAT(deviations_of(results[i]), Pointwise(DoubleNear(1e-10), deviations[i]));
  }
  EXPECT_EQ(results[0].fact<std::string>("formula"),
            "a[t] = 0.0396172 + 0.636197*a[t-1] + 0.0114227*a[t-2] + 0.0494254*b[t-1] + 0.628211*b[t-2] + "
            "0.0771023*c[t-1] - 0.0416061*c[t-2]");
}

// VAR(diff(cumsum(x[:2])).T).fit(2), with its forecasts and its ma_rep summed up again.
TEST(Var, DifferencesAreUndoneInMeansAndIntervals) {
  std::vector<Values> x = five_series(200);
  std::ranges::for_each(
      x, [](Values& values) { std::partial_sum(values.begin(), values.end(), values.begin()); });
  const Result result =
      forecast_all(settings_of("var(order=2,alpha=1,differences=1)", 4, 1, {80}), panel_of(x, 2)).front();
  EXPECT_THAT(result.mean(),
              Pointwise(DoubleNear(1e-10), {18.31489027733, 18.65791244792, 18.72839482092, 18.52384591712}));
  EXPECT_THAT(deviations_of(result),
              Pointwise(DoubleNear(1e-10), {0.9804260886197, 1.889483558128, 2.938112951296, 4.33371359764}));
}

// VAR(x[:2].T, exog=five_series(204)[4]).fit(2).
TEST(Var, FactorsAreStatsmodelsAndAUselessOneIsNamed) {
  std::vector<Series> panel = panel_of(five_series(200), 2);
  const Values price = five_series(204)[4];
  panel[0].factors = panel[1].factors = {price, Values(204, 3), price};
  Settings settings = settings_of(kFull, 4);
  settings.factors = {"price", "flat", "again"};
  const Result result = forecast_all(settings, panel).back();
  EXPECT_THAT(result.mean(), Pointwise(DoubleNear(1e-10), {-0.05012976991523, -0.1892248723727,
                                                           -0.2423759176677, -0.1334364478268}));
  EXPECT_THAT(result.fact<Names>("dropped.collinear"), UnorderedElementsAre("flat[t]", "again[t]"));
}

// AutoReg(x[2], ar_select_order(x[2], 8, ic="bic").ar_lags).
TEST(Var, ALoneSeriesIsAnAutoregression) {
  const Result result = forecast_of(settings_of("var(criterion=bic)", 4), five_series(200)[2]);
  EXPECT_EQ(result.fact<std::int64_t>("order"), 2);
  EXPECT_THAT(result.mean(), Pointwise(DoubleNear(1e-10), {-0.9979066971504, -1.174909189488,
                                                           -0.1885063747928, 0.7265028900232}));
}

TEST(Var, EachOfTheFiveSeriesGetsItsOwnCauses) {
  const std::vector<Series> panel = panel_of(five_series(3000), 5);
  const std::vector<Names> causes = {{"b"}, {"c", "d"}, {"e"}, {"c", "e"}, {"c"}};
  const std::vector<Result> results = forecast_all(settings_of("var(alpha=0.01)", 1), panel);
  for (std::size_t i = 0; i < 5; ++i) {
    EXPECT_THAT(results[i].fact<Names>("causes"), ::testing::UnorderedElementsAreArray(causes[i]));
    EXPECT_NEAR(results[i].fact<double>("deviation"), 1, 0.06);
  }

  // In pairs, c and d pass too, but add nothing beside b.
  EXPECT_THAT(forecast_all(settings_of("var(test=pairwise)", 1), panel).front().fact<Names>("causes"),
              ElementsAre("b"));
}

TEST(Var, AConditionalTestWithoutTheRowsIsRefused) {
  const Result result =
      forecast_all(settings_of("var(test=conditional,order=4)", 1), panel_of(five_series(24), 5)).front();
  EXPECT_EQ(result.used, "naive");
  EXPECT_THAT(result.reason, HasSubstr("has 21 coefficients, and the series have only 20 rows"));
}

class VarUpdate : public ::testing::Test {
 protected:
  // b is noise, and a is exactly 1 + 0.5 a[t-1] + 2 b[t-2] + 3 price[t], also in the rows that come later.
  VarUpdate() : panel(panel_of(five_series(130), 2)), engine(settings(), kHourly, {}, {.explain = true}) {
    panel[0].factors = panel[1].factors = {five_series(132, 2)[3]};
    for (std::size_t t = 2; t < 130; ++t) {
      panel[0].values[t] = next(t, panel[0].values[t - 1]);
    }
    fitted = engine.fit(std::vector{Stretch::of(panel[0], 0, 100), Stretch::of(panel[1], 0, 100)});
  }

  static Settings settings() { return settings_of("var(order=2,differences=0,factors=[price])", 2); }

  double next(std::size_t t, double last) const {
    return 1 + 0.5 * last + 2 * panel[1].values[t - 2] + 3 * panel[0].factors[0][t];
  }

  void update(std::size_t series) {
    engine.update(std::vector{&fitted[series]}, std::vector{Stretch::of(panel[series], 100, 130)});
  }

  std::vector<Series> panel;
  Engine engine;
  std::vector<FittedSeries> fitted;
};

TEST_F(VarUpdate, TheEquationGoesOnFromTheNewValues) {
  update(0);
  update(1);
  const Result result = predict_all(engine, fitted, panel, 2).front();
  const double first = next(130, panel[0].values.back());
  EXPECT_THAT(result.mean(), Pointwise(DoubleNear(1e-9), {first, next(131, first)}));
  EXPECT_FALSE(result.fact<bool>("causes_absent"));
}

TEST_F(VarUpdate, ASeriesWhoseCauseIsLeftBehindGoesOnAlone) {
  update(0);
  const Result result = predict_all(engine, fitted, panel, 2).front();
  EXPECT_TRUE(result.fact<bool>("causes_absent"));
  EXPECT_EQ(result.mean(), after_updates(settings(), panel[0], 100, 30).mean());
}

}  // namespace
}  // namespace fleetcast::testing
