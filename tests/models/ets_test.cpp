// Figures said to be a peer's were printed by statsmodels 0.15.0 and statsforecast 2.1.1.

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <numbers>
#include <random>

#include "fleetcast/error.hpp"
#include "tests/support/forecasting.hpp"
#include "tests/support/formula_series.hpp"
#include "tests/support/likelihood_oracle.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::HasSubstr;
using ::testing::Pointwise;
using ::testing::ThrowsMessage;

constexpr double kOneDeviation = 68.26894921370859;

// The model that --details describes, before its first value.
NaiveEts described(const Result& result) {
  const auto label = result.fact<std::string>("label");
  const auto fact_or = [&](const char* name, double otherwise) {
    return std::ranges::count(result.facts, name, &Fact::name) > 0 ? result.fact<double>(name) : otherwise;
  };
  NaiveEts model{label.starts_with("ETS(M"),       label.ends_with("M)"),
                 fact_or("coefficients.alpha", 0), fact_or("coefficients.beta", 0),
                 fact_or("coefficients.gamma", 0), fact_or("coefficients.phi", 1),
                 fact_or("start.level", 0),        fact_or("start.slope", 0)};
  if (!label.ends_with("N)")) {
    const auto seasonals = result.fact<Values>("start.seasonals");
    model.seasonals.assign(seasonals.begin(), seasonals.end());
  }
  return model;
}

std::vector<std::string> every_kind() {
  std::vector<std::string> specs;
  for (const char* error : {"additive", "multiplicative"}) {
    for (const char* trend : {"none", "additive", "damped"}) {
      for (const char* seasonal : {"none", "additive", "multiplicative"}) {
        specs.push_back(fmt::format("error={},trend={},seasonal={}", error, trend, seasonal));
      }
    }
  }
  return specs;
}

TEST(Ets, TheDetailsDescribeTheModelThatForecasts) {
  for (const int season : {4, 30}) {
    const Values values = with_gaps(sales(100, season), {3, 40, 41, 42});
    for (const std::string& kind : every_kind()) {
      SCOPED_TRACE(kind);
      const Result result = forecast_of(settings_of("ets(" + kind + ")", 35, season), values);
      ASSERT_EQ(result.used, "ets") << result.reason;
      NaiveEts model = described(result);
      const double deviance = model.deviance(values) + 96 * (std::log(2 * std::numbers::pi / 96) + 1);
      EXPECT_NEAR(result.fact<double>("loglik"), -deviance / 2, 1e-8);
      EXPECT_THAT(result.mean(), Pointwise(DoubleNear(1e-9), model.forecast(35)));
    }
  }
}

TEST(Ets, AnUpdateEqualsALongerPass) {
  const Series series = series_of(with_gaps(sales(90, 7), {20, 59, 60, 75}));
  for (const std::string spec :
       {"ets", "ets(seasonal=multiplicative,trend=damped)", "holt", "holt_winters"}) {
    const Result updated = after_updates(settings_of(spec, 9, 7), series, 60, 4);
    NaiveEts model = described(updated);
    model.deviance(series.values);
    EXPECT_THAT(updated.mean(), Pointwise(DoubleNear(1e-9), model.forecast(9))) << spec;
  }
}

TEST(Ets, IntervalsAreThoseOfSimulatedPaths) {
  constexpr int kPaths = 10000;
  constexpr int kSteps = 10;
  const Values values = sales(60, 4);
  for (const std::string& kind : every_kind()) {
    const std::string gains =
        fmt::format("{}{}", kind.find("trend=none") == std::string::npos ? ",beta=0.1" : "",
                    kind.ends_with("none") ? "" : ",gamma=0.4");
    const Result result = forecast_of(
        settings_of(fmt::format("ets(alpha=0.4,{}{})", kind, gains), kSteps, 4, {kOneDeviation}), values);
    NaiveEts model = described(result);
    model.deviance(values);

    std::mt19937 random(1);
    std::normal_distribution<double> shocks(0, result.fact<double>("sigma"));
    Values squares(kSteps);
    for (int path = 0; path < kPaths; ++path) {
      NaiveEts future = model;
      for (int step = 0; step < kSteps; ++step) {
        const Long value =
            future.expected() + shocks(random) * (model.relative_errors ? future.expected() : 1);
        squares[step] += std::pow(static_cast<double>(value) - result.mean()[step], 2);
        future.absorb(value);
      }
    }
    for (int step = 0; step < kSteps; ++step) {
      // Sampling alone gives 0.7%.
      EXPECT_NEAR((result.columns[2][step] - result.mean()[step]) / std::sqrt(squares[step] / kPaths), 1,
                  0.03)
          << kind << ", step " << step;
    }
  }
}

TEST(Ets, ReachesAHigherLikelihoodThanStatsforecastForItsChoice) {
  // It reports -426.0999 for ETS(M,A,A), and leaves the constant out.
  const Result result = forecast_of(
      settings_of("ets(error=multiplicative,trend=additive,seasonal=additive)", 1, 12), sales(120, 12));
  const double constant = 60 * (std::log(2 * std::numbers::pi / 120) + 1);
  EXPECT_GT(result.fact<double>("loglik") + constant, -426.0999);
  EXPECT_NEAR(result.fact<double>("aicc"), -2 * result.fact<double>("loglik") + 2 * 17 + 2.0 * 17 * 18 / 102,
              1e-9);
}

TEST(Ets, ChoosesTheKindWithTheLeastCriterion) {
  const Values values = sales(80, 4);
  for (const std::string criterion : {"aicc", "bic"}) {
    double least = HUGE_VAL;
    for (const std::string& kind : every_kind()) {
      if (!(kind.starts_with("error=additive") && kind.ends_with("multiplicative"))) {
        least = std::min(least,
                         forecast_of(settings_of("ets(" + kind + ")", 1, 4), values).fact<double>(criterion));
      }
    }
    EXPECT_EQ(
        forecast_of(settings_of("ets(criterion=" + criterion + ")", 1, 4), values).fact<double>(criterion),
        least);
  }
}

TEST(Ets, TheLimitOnBetaHoldsUnlessItIsLifted) {
  Values bends(60);
  for (int t = 0; t < 60; ++t) {
    bends[t] = 100 + 40 * std::sin(t / 6.0) + shock(t);
  }
  const auto share = [&](const std::string& spec) {
    const Result result = forecast_of(settings_of(spec, 1), bends);
    return result.fact<double>("coefficients.beta") / result.fact<double>("coefficients.alpha");
  };
  EXPECT_NEAR(share("ets(trend=additive)"), 0.1, 1e-12);
  EXPECT_GT(share("ets(trend=additive,beta_limit=1)"), 0.8);
}

TEST(Ets, RelativeErrorsSurviveACollapseThatTheFirstSlopeOvershoots) {
  const Values values = {900, 700, 500, 320, 150, 40, 12, 5, 4, 3.5, 3.6, 3.1, 3.3, 2.9, 3.0, 3.2};
  EXPECT_EQ(forecast_of(settings_of("ets(error=multiplicative,trend=damped)", 2), values).used, "ets");
}

TEST(Ets, SaysWhyAKindDoesNotSuit) {
  const auto reason = [](const std::string& spec, Values values, int season) {
    return forecast_of(settings_of(spec, 2, season), std::move(values)).reason;
  };
  EXPECT_THAT(reason("ets(error=multiplicative)", {3, 0, 4, 2, 5, 1, 4, 2}, 1),
              HasSubstr("needs positive values"));
  EXPECT_THAT(reason("holt_winters", sales(23, 12), 12),
              HasSubstr("23 values are fewer than two seasons of 12"));
  EXPECT_THAT(reason("holt_winters", sales(23, 12), 1), HasSubstr("there is no season"));
  EXPECT_THAT(reason("ets", {3, 5, 4, 6}, 1), HasSubstr("4 values are too few; it needs 5"));
  EXPECT_THAT([&] { reason("ets(trend=additive,phi=0.9)", {1}, 1); },
              ThrowsMessage<InputError>(HasSubstr("phi needs trend=damped")));
  EXPECT_THAT([&] { reason("ets(alpha=1.5)", {1}, 1); },
              ThrowsMessage<InputError>(HasSubstr("0 to 1, or fit")));
  EXPECT_THAT([&] { reason("ets(alpha=nan)", {1}, 1); },
              ThrowsMessage<InputError>(HasSubstr("0 to 1, or fit")));
}

TEST(Holt, FitsAsStatsmodelsDoes) {
  const Result result = forecast_of(settings_of("holt", 6), sales(60, 1));
  EXPECT_NEAR(result.fact<double>("coefficients.alpha"), 0.5087, 0.005);
  EXPECT_NEAR(result.fact<double>("sigma"), std::sqrt(407.3238 / 56), 0.005);
  EXPECT_NEAR(result.mean()[0], 109.0926, 0.02);
  EXPECT_NEAR(result.mean()[5], 110.1006, 0.03);
}

TEST(Holt, ItsBetaIsTheTextbooks) {
  const Result result = forecast_of(settings_of("holt(alpha=0.5,beta=0.3,phi=0.9)", 1), sales(30, 1));
  EXPECT_EQ(result.fact<std::string>("label"), "ETS(A,Ad,N)");
  EXPECT_EQ(result.fact<double>("coefficients.beta"), 0.15);
}

TEST(HoltWinters, ContinuesEitherKindOfSeasonExactly) {
  const Values pattern = {0.7, 1.1, 1.3, 0.9};
  for (const bool multiplies : {false, true}) {
    Values whole(48);
    for (int t = 0; t < 48; ++t) {
      whole[t] = multiplies ? (50 + 2 * t) * pattern[t % 4] : 50 + 2 * t + 30 * pattern[t % 4];
    }
    const Result result = forecast_of(settings_of("holt_winters", 8, 4), {whole.begin(), whole.begin() + 40});
    EXPECT_EQ(result.fact<std::string>("label"), multiplies ? "ETS(A,A,M)" : "ETS(A,A,A)");
    EXPECT_THAT(result.mean(), Pointwise(DoubleNear(1e-8), Values(whole.begin() + 40, whole.end())));
  }
}

}  // namespace
}  // namespace fleetcast::testing
