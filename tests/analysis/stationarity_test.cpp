// The expected figures were printed by statsmodels 0.15.0 and statsforecast 2.1.1 for the series of `arma`.

#include "host/analysis/stationarity.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <cstdint>
#include <numeric>
#include <vector>

namespace fleetcast {
namespace {

using Values = std::vector<double>;
using enum Deterministic;
using enum LagChoice;

Values arma(int length, double persistence) {
  const auto shock = [](std::int64_t t) {
    return static_cast<double>((31 * t * t * t + 17 * t * t + 7 * t) % 1009) / 1009 - 0.5;
  };
  Values values(length);
  for (int t = 1; t < length; ++t) {
    values[t] = persistence * values[t - 1] + shock(t) + 0.7 * shock(t - 1);
  }
  return values;
}

Values summed(Values values) {
  std::partial_sum(values.begin(), values.end(), values.begin());
  return values;
}

Values mapped(Values values, double factor, double level) {
  for (double& value : values) {
    value = value * factor + level;
  }
  return values;
}

TEST(Adf, AgreesWithStatsmodels) {
  struct Case {
    int length;
    double persistence;
    AdfOptions options;
    double statistic;
    double p_value;
    int lags;
    std::array<double, 3> critical;
  };
  const std::vector<Case> cases = {
      {300, 0.6, {none, aic}, -5.7542331425, 3.1126113399e-08, 5, {-2.57338672, -1.94195131, -1.615947}},
      {300, 0.6, {constant, aic}, -5.8210488159, 4.182239651e-07, 5, {-3.45278984, -2.87142151, -2.57203515}},
      {300,
       0.6,
       {constant, fixed, 2},
       -5.1006370839,
       1.3977702037e-05,
       2,
       {-3.45256118, -2.87132118, -2.57198164}},
      {300, 0.6, {trend, bic}, -5.8015022537, 5.6814642888e-06, 5, {-3.98989703, -3.42552966, -3.13589085}},
      {90, 1, {none, aic}, -1.8428150345, 0.062234726686, 6, {-2.59320384, -1.94467, -1.6139696}},
      {90, 1, {none, bic}, -1.9194865364, 0.05242188506, 1, {-2.59161518, -1.94444099, -1.61411506}},
      {90, 1, {none, fixed, 2}, -1.3595875757, 0.16147121015, 2, {-2.59191804, -1.94448452, -1.61408718}},
      {90, 1, {constant, aic}, -1.5998398614, 0.48367391248, 6, {-3.51171231, -2.89704752, -2.58571269}},
      {90, 1, {constant, bic}, -1.8273022124, 0.36699360252, 1, {-3.5069444, -2.89498982, -2.58461455}},
      {90, 1, {constant, fixed, 2}, -1.2417045545, 0.65540324429, 2, {-3.50785272, -2.89538203, -2.58482388}},
      {90, 1, {trend, aic}, -2.5787277077, 0.28978036471, 6, {-4.0722047, -3.4647774, -3.1588107}},
      {90, 1, {trend, bic}, -3.536677825, 0.035626962736, 5, {-4.07080026, -3.46411383, -3.15842498}},
      {90, 1, {trend, fixed, 2}, -2.5655303303, 0.29600969289, 2, {-4.06678819, -3.46221709, -3.15732209}},
  };
  for (const Case& one : cases) {
    SCOPED_TRACE(one.statistic);
    const UnitRootResult result = adf_test(arma(one.length, one.persistence), one.options).value();
    EXPECT_NEAR(result.statistic, one.statistic, 1e-9);
    EXPECT_NEAR(result.p_value / one.p_value, 1, 1e-9);
    EXPECT_EQ(result.lags, one.lags);
    EXPECT_EQ(result.observations, one.length - 1 - one.lags);
    EXPECT_EQ(result.stationary, one.p_value < 0.05);
    for (std::size_t level = 0; level < one.critical.size(); ++level) {
      EXPECT_NEAR(result.critical[level], one.critical[level], 1e-8);
    }
  }
}

TEST(Kpss, AgreesWithStatsmodels) {
  using enum UnitRootResult::Beyond;
  struct Case {
    int length;
    double persistence;
    KpssOptions options;
    double statistic;
    double p_value;
    int lags;
    UnitRootResult::Beyond beyond;
  };
  const std::vector<Case> cases = {
      {300, 0.6, {false}, 0.070205205637, 0.1, 9, greater},
      {300, 0.6, {true, 3}, 0.10412500473, 0.1, 3, greater},
      {90, 1, {false}, 0.95728619153, 0.01, 5, smaller},
      {90, 1, {true}, 0.15073902098, 0.04605081585, 5, no},
      {90, 1, {true, 3}, 0.206019283, 0.013742768876, 3, no},
      {200, 0.9, {false, 3}, 0.63702041396, 0.019270871458, 3, no},
      {200, 0.9, {true}, 0.17389510354, 0.026754080382, 9, no},
  };
  for (const Case& one : cases) {
    SCOPED_TRACE(one.statistic);
    const UnitRootResult result = kpss_test(arma(one.length, one.persistence), one.options).value();
    EXPECT_NEAR(result.statistic, one.statistic, 1e-9);
    EXPECT_NEAR(result.p_value, one.p_value, 1e-9);
    EXPECT_EQ(result.lags, one.lags);
    EXPECT_EQ(result.beyond, one.beyond);
    EXPECT_EQ(result.stationary, one.p_value > 0.05);
  }
}

TEST(UnitRoot, NeitherTheUnitNorTheLevelMatters) {
  const Values values = arma(300, 0.6);
  const double adf = adf_test(values)->statistic;
  const double kpss = kpss_test(values)->statistic;
  for (const double factor : {0x1p-900, 0x1p30, 0x1p900}) {
    EXPECT_EQ(adf_test(mapped(values, factor, 0))->statistic, adf);
    EXPECT_EQ(kpss_test(mapped(values, factor, 0))->statistic, kpss);
  }
  // Adding the level rounds each value by up to 6e-8.
  EXPECT_NEAR(adf_test(mapped(values, 1, 1e9))->statistic, adf, 1e-5);
  EXPECT_NEAR(kpss_test(mapped(values, 1, 1e9))->statistic, kpss, 1e-6);
}

TEST(UnitRoot, SaysWhenThereIsNothingToTest) {
  for (const Values& values : {Values{}, Values{3}, Values(50, 0.0), Values(50, 0.1)}) {
    EXPECT_FALSE(adf_test(values));
    EXPECT_FALSE(kpss_test(values));
  }
  EXPECT_FALSE(kpss_test(summed(Values(50, 0.1)), {.trend = true}));
  EXPECT_FALSE(kpss_test(arma(10, 0.5), {.lags = 10}));
  EXPECT_FALSE(adf_test(arma(10, 0.5), {.lags = 4}));
}

TEST(UnitRoot, EveryShortSeriesGivesFiniteFiguresOrNone) {
  for (int length = 2; length < 24; ++length) {
    for (const Deterministic terms : {none, constant, trend}) {
      const Values values = arma(length, 0.5);
      for (const auto& result : {adf_test(values, {terms}), kpss_test(values, {terms == trend})}) {
        ASSERT_TRUE(result || length < 6);
        EXPECT_TRUE(!result || (std::isfinite(result->statistic) && std::isfinite(result->p_value)))
            << length;
      }
    }
  }
}

TEST(DifferencesNeeded, AgreesWithStatsforecast) {
  EXPECT_EQ(differences_needed(arma(300, 0.6), UnitRootTest::kpss, 2), 0);
  EXPECT_EQ(differences_needed(summed(arma(300, 0.6)), UnitRootTest::kpss, 2), 1);
  EXPECT_EQ(differences_needed(summed(arma(90, 1)), UnitRootTest::kpss, 2), 2);
  EXPECT_EQ(differences_needed(summed(arma(90, 1)), UnitRootTest::kpss, 1), 1);

  // With automatic lags KPSS finds this one stationary.
  EXPECT_EQ(differences_needed(arma(200, 0.9), UnitRootTest::kpss, 2), 1);
}

TEST(DifferencesNeeded, IsTheDegreeOfAPolynomial) {
  for (const UnitRootTest test : {UnitRootTest::kpss, UnitRootTest::adf}) {
    Values values(60, 0.1);
    for (int degree = 0; degree <= 2; ++degree, values = summed(values)) {
      EXPECT_EQ(differences_needed(values, test, 3), degree);
    }
    EXPECT_EQ(differences_needed(Values{}, test, 2), 0);
    EXPECT_EQ(differences_needed(Values{1, 5}, test, 2), 0);
  }
}

TEST(Kpss, GivesNoVerdictWhenItsLagsSpanTheSeries) {
  EXPECT_FALSE(kpss_test(Values{3, 1, 4, 1, 5}, {.lags = 4}));
  EXPECT_TRUE(kpss_test(Values{3, 1, 4, 1, 5}, {.lags = 3}));
}

}  // namespace
}  // namespace fleetcast
