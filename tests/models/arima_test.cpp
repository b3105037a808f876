// Figures said to be a peer's were printed by statsmodels 0.15.0 (SARIMAX with an exact diffuse start) and
// statsforecast 2.1.1.

#include <gmock/gmock.h>

#include <numeric>
#include <random>

#include "fleetcast/error.hpp"
#include "host/models/arima/filter.hpp"
#include "tests/support/forecasting.hpp"
#include "tests/support/formula_series.hpp"
#include "tests/support/likelihood_oracle.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Pointwise;
using ::testing::ThrowsMessage;

constexpr double kOneDeviation = 68.26894921370859;

Values prices(int length) {
  Values values(length);
  std::ranges::generate(values, [t = 200]() mutable { return shock(t++); });
  return values;
}

Values plus(Values values, double weight, const Values& other) {
  std::transform(values.begin(), values.end(), other.begin(), values.begin(),
                 [&](double a, double b) { return a + weight * b; });
  return values;
}

Values simulated(const Polynomial& ar, const Polynomial& ma, int length, unsigned seed) {
  std::mt19937 random(seed);
  std::normal_distribution<double> normal;
  Polynomial shocks(length + 200);
  std::ranges::generate(shocks, [&] { return normal(random); });
  const Polynomial values = divided(times(shocks, ma), ar, shocks.size());
  return {values.begin() + 200, values.end()};
}

TEST(Arima, EqualsStatsmodelsAtFixedOrders) {
  struct Case {
    std::string spec;
    bool gaps;
    double loglik, first, last, deviation;
    std::string coefficient;
    double value;
  };
  const std::string airline = "arima(p=1,d=1,q=1,P=0,D=1,Q=1)";
  const std::string mean = "arima(p=2,d=0,q=1,P=1,D=0,Q=0,mean=true)";
  const std::string drift = "arima(p=0,d=1,q=2,P=1,D=0,Q=1,drift=true)";
  const std::string factor = "arima(p=1,d=1,q=0,P=1,D=1,Q=0,factors=[price])";
  for (const Case& each : std::vector<Case>{
           {airline, false, -286.677776, 103.6925, 120.7026, 5.9967, "coefficients.sma1", -0.7938},
           {mean, false, -354.490699, 100.8467, 116.7226, 5.7992, "coefficients.ar1", 1.0199},
           {drift, false, -332.104637, 104.3943, 121.0238, 5.7262, "coefficients.drift", 0.2167},
           {factor, false, -300.064459, 105.1227, 110.9394, 10.4907, "factors.price", 19.0648},
           {airline, true, -274.592284, 103.7142, 120.3643, 6.0295, "coefficients.ma1", -0.6339},
           {mean, true, -343.064867, 100.9391, 116.7712, 5.8906, "coefficients.sar1", 0.9366},
           {drift, true, -319.970454, 104.3221, 120.6267, 5.7709, "coefficients.ma2", -0.1310},
           {factor, true, -287.638716, 105.1812, 111.3157, 10.3725, "factors.price", 19.3682}}) {
    SCOPED_TRACE(each.spec + (each.gaps ? " with gaps" : ""));
    const Values values = plus(sales(120, 12), each.spec == factor ? 20 : 0, prices(120));
    const Result result =
        forecast_of(settings_of(each.spec, 12, 12, {kOneDeviation}),
                    each.gaps ? with_gaps(values, {30, 31, 32, 60, 117}) : values,
                    each.spec == factor ? std::vector(1, prices(132)) : std::vector<Values>{});
    EXPECT_NEAR(result.fact<double>("loglik"), each.loglik, 1e-5);
    EXPECT_NEAR(result.fact<double>(each.coefficient), each.value, 2e-3);
    EXPECT_NEAR(result.mean().front(), each.first, 5e-3);
    EXPECT_NEAR(result.mean().back(), each.last, 5e-3);
    EXPECT_NEAR(result.columns[2].back() - result.mean().back(), each.deviation, 5e-3);
  }
}

TEST(Arima, AnUpdateGivesTheConditionalNormalOfTheLongerHistory) {
  for (const std::vector<int>& gaps : {std::vector<int>{}, {58, 59, 67}, {20, 67}}) {
    Values values(5);  // the oracle's past
    const Values changes = simulated({1, -0.6}, times({1, 0.3}, {1, -0.5}, 4), 65, 7);
    for (const Long value : divided({changes.begin(), changes.end()}, times({1, -1}, {1, -1}, 4), 65)) {
      values.push_back(static_cast<double>(value));
    }
    values = with_gaps(values, gaps);
    const Result result = after_updates(settings_of("arima(p=1,d=1,q=1,P=0,D=1,Q=1)", 9, 4, {kOneDeviation}),
                                        series_of(values), 50, 3);
    const auto coefficient = [&](const std::string& name) {
      return result.fact<double>("coefficients." + name);
    };
    NaiveArima oracle({1, -coefficient("ar1")}, times({1, coefficient("ma1")}, {1, coefficient("sma1")}, 4),
                      times({1, -1}, {1, -1}, 4), 65 + 9);
    oracle.condition({values.begin() + 5, values.end()});
    for (int step = 0; step < 9; ++step) {
      EXPECT_NEAR(result.mean()[step], oracle.means[65 + step], 1e-8);
      EXPECT_NEAR(result.columns[2][step] - result.mean()[step],
                  result.fact<double>("sigma") * std::sqrt(oracle.variance(65 + step)), 1e-8);
    }
  }
}

TEST(Arima, TheSearchFindsStatsforecastsModelOrABetterOne) {
  const Result result = forecast_of(settings_of("arima", 1, 12), sales(120, 12));
  EXPECT_EQ(std::pair(result.fact<std::int64_t>("d"), result.fact<std::int64_t>("D")), std::pair(0L, 1L));
  EXPECT_LT(result.fact<double>("aicc"), 586.6985 + 0.01);
  EXPECT_THAT(result.fact<std::string>("label"), ::testing::MatchesRegex(R"(ARIMA\(.,0,.\)\(.,1,.\)\[12\])"));
}

TEST(Arima, BicRecoversPlantedOrders) {
  const auto label = [](const Values& values, int season, const std::string& more = "") {
    return forecast_of(settings_of("arima(criterion=bic" + more + ")", 1, season), values)
        .fact<std::string>("label");
  };
  EXPECT_EQ(label(simulated({1, -0.5, 0.4}, {1}, 600, 1), 1), "ARIMA(2,0,0)");
  EXPECT_EQ(label(simulated({1, -1}, {1, -0.6}, 600, 2), 1), "ARIMA(0,1,1)");
  EXPECT_EQ(label(simulated({1, -1}, {1, 0.6}, 600, 2), 1, ",unit_root=adf"), "ARIMA(0,1,1)");
  EXPECT_EQ(label(simulated(times({1, -0.5}, {1, -0.4}, 7), {1}, 3000, 3), 7, ",d=0"),
            "ARIMA(1,0,0)(1,0,0)[7]");
}

TEST(Arima, TheLeastSquaredErrorTakesMoreTermsThanBic) {
  const auto terms = [](const std::string& criterion) {
    const Result result = forecast_of(settings_of("arima(d=0,criterion=" + criterion + ")", 1),
                                      simulated({1, -0.5}, {1}, 200, 4));
    return result.fact<std::int64_t>("p") + result.fact<std::int64_t>("q");
  };
  EXPECT_GT(terms("sse"), terms("bic"));
}

TEST(Arima, DropsAndReportsUselessFactors) {
  const Values price = prices(106);
  const Values values = plus(simulated({1, -0.5}, {1}, 100, 5), 30, price);
  Values counter(106);
  std::iota(counter.begin(), counter.end(), 0.1);
  Settings settings = settings_of("arima(d=1)", 6);
  settings.factors = {"flat", "price", "doubled", "counter"};
  const Result result =
      forecast_of(settings, values, {Values(106, 3), price, plus(Values(106, 7), 2, price), counter});
  EXPECT_THAT(result.fact<std::vector<std::string>>("dropped"), ElementsAre("flat", "doubled", "counter"));
  EXPECT_NEAR(result.fact<double>("factors.price"), 30, 1);

  settings.factors = {"price"};
  EXPECT_EQ(result.mean(), forecast_of(settings, values, {price}).mean());
}

TEST(Arima, AFactorsLevelAndUnitDoNotMatter) {
  const Values price = prices(106);
  const Values values = plus(simulated({1, -0.5}, {1}, 100, 5), 30, price);
  const Settings settings = settings_of("arima(p=1,d=0,q=0,mean=true,factors=[price])", 6);
  EXPECT_THAT(forecast_of(settings, values, {plus(Values(106, 5e7), 3, price)}).mean(),
              Pointwise(DoubleNear(1e-3), forecast_of(settings, values, {price}).mean()));
}

TEST(Arima, ContinuesALineAndACycleExactly) {
  Values whole(60);
  for (int t = 0; t < 60; ++t) {
    whole[t] = 5 + 0.5 * t + t % 4 * (t % 4);
  }
  EXPECT_THAT(forecast_of(settings_of("arima", 12, 4), {whole.begin(), whole.begin() + 48}).mean(),
              Pointwise(DoubleNear(1e-9), Values(whole.begin() + 48, whole.end())));
}

TEST(Arima, ADriftWithoutDifferencesIsALinearTrend) {
  Values values = simulated({1, -0.3}, {1}, 300, 6);
  for (int t = 0; t < 300; ++t) {
    values[t] += 40 + 0.25 * t;
  }
  const Result result = forecast_of(settings_of("arima(d=0,drift=true)", 1), values);
  EXPECT_NEAR(result.fact<double>("coefficients.drift"), 0.25, 0.005);
  EXPECT_NEAR(result.fact<double>("coefficients.mean"), 40, 0.7);
}

TEST(Arima, SaysWhyItCannotFit) {
  const auto reason = [](const std::string& spec, int length, int season) {
    return forecast_of(settings_of(spec, 2, season), sales(length, 4)).reason;
  };
  EXPECT_THAT(reason("arima(D=1)", 30, 1), HasSubstr("there is no season"));
  EXPECT_THAT(reason("arima(D=1)", 10, 12), HasSubstr("too few to difference"));
  EXPECT_THAT(reason("arima(p=5,q=5)", 9, 1), HasSubstr("too few to fit"));
  EXPECT_THAT(reason("arima(Q=1)", 30, 2000), HasSubstr("stop at a season of 1000"));
  EXPECT_THAT([&] { reason("arima(d=2,drift=true)", 9, 1); },
              ThrowsMessage<InputError>(HasSubstr("remove a drift")));
  EXPECT_THAT([&] { reason("arima(d=1,mean=true)", 9, 1); },
              ThrowsMessage<InputError>(HasSubstr("drift=true")));
}

TEST(Arima, FindsRootsNearTheUnitCircle) {
  // 1 + 0.81 B^2 has its roots at 1 / 0.9, and 1 - 1.3 B + 0.4 B^2 at 1.25 and 2.
  EXPECT_TRUE(roots_lie_beyond(Values{0, 0.81}, 1.11));
  EXPECT_FALSE(roots_lie_beyond(Values{0, 0.81}, 1.112));
  EXPECT_TRUE(roots_lie_beyond(Values{-1.3 / 1.4, 0.4}, 1.249));
  EXPECT_FALSE(roots_lie_beyond(Values{-1.3 / 1.4, 0.4}, 1.251));
}

}  // namespace
}  // namespace fleetcast::testing
