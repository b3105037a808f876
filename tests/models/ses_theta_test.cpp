// Figures said to be a peer's were printed by statsmodels 0.15.0 and statsforecast 2.1.1.

#include <gmock/gmock.h>

#include "host/models/support/line.hpp"
#include "kernels/theta/recurrences.hpp"
#include "tests/support/forecasting.hpp"
#include "tests/support/formula_series.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::HasSubstr;
using ::testing::Pointwise;

// The worked example of exponential means: share prices, smoothed from 506, the mean of the first five.
const Values kPrices = {510, 497, 504, 510, 509, 503, 500, 500, 500, 495, 494, 499, 502, 509, 525,
                        512, 510, 506, 515, 522, 523, 527, 523, 528, 529, 538, 539, 541, 543, 541};

double smoothed(const std::string& spec, Values values) {
  const Result result = forecast_of(settings_of(spec, 1), std::move(values));
  EXPECT_EQ(result.used, "ses");
  return result.mean().front();
}

TEST(Ses, ReproducesTheWorkedTable) {
  const std::map<std::string, Values> table = {
      {"0.1", {506.4, 505.5, 505.3, 505.8, 506.1, 505.8, 505.2, 504.7, 504.2, 503.3,
               502.4, 502.0, 502.0, 502.7, 505.0, 505.7, 506.1, 506.1, 507.0, 508.5,
               509.9, 511.6, 512.8, 514.3, 515.8, 518.0, 520.1, 522.2, 524.3, 525.9}},
      {"0.5", {508.0, 502.5, 503.2, 506.6, 507.8, 505.4, 502.7, 501.4, 500.7, 497.8,
               495.9, 497.5, 499.7, 504.4, 514.7, 513.3, 511.7, 508.8, 511.9, 517.0,
               520.0, 523.5, 523.2, 525.6, 527.3, 532.7, 535.8, 538.4, 540.7, 540.9}},
      {"0.9", {509.6, 498.3, 503.4, 509.3, 509.0, 503.6, 500.4, 500.0, 500.0, 495.5,
               494.2, 498.5, 501.7, 508.3, 523.3, 513.1, 510.3, 506.4, 514.1, 521.2,
               522.8, 526.6, 523.4, 527.5, 528.9, 537.1, 538.8, 540.8, 542.8, 541.2}}};
  for (const auto& [alpha, column] : table) {
    // One value alone explains no other forecast, so the engine would step down there.
    for (int count = 2; count <= 30; ++count) {
      EXPECT_NEAR(smoothed("ses(start=506,alpha=" + alpha + ")", {kPrices.begin(), kPrices.begin() + count}),
                  column[count - 1], 0.0501)
          << alpha << ", point " << count;
    }
    EXPECT_NEAR(smoothed("ses(start=mean,alpha=" + alpha + ")", kPrices), column.back(), 0.05);
  }
}

TEST(Ses, WadesStartHasTheWorkedWeights) {
  const std::vector<Values> weights = {{0.474, 0.526},
                                       {0.299, 0.332, 0.369},
                                       {0.212, 0.236, 0.262, 0.291},
                                       {0.160, 0.178, 0.198, 0.220, 0.244}};
  for (const Values& row : weights) {
    for (std::size_t source = 0; source < row.size(); ++source) {
      kernels::Ses<double> smoother({.wade = true}, [&](int unknown) {
        return unknown == kernels::kSesAlpha ? 0.1 : source == 0 ? 1.0 : 0.0;
      });
      for (std::size_t t = 1; t < row.size(); ++t) {
        smoother.absorb(true, t == source ? 1 : 0);
      }
      EXPECT_NEAR(smoother.level, row[source], 5e-4);
    }
  }
  EXPECT_NEAR(smoothed("ses(alpha=0.1,wade=true,start=2)", {1, 3}), 0.299 * 2 + 0.332 + 0.369 * 3, 2e-3);
}

TEST(Ses, CoxsAlphaFollowsTheAutocorrelation) {
  // About the mean of 3: products 2 + 0 + 0 + 2 over squares 10, so r = 0.4.
  EXPECT_NEAR(forecast_of(settings_of("ses(alpha=cox)", 1), {1, 2, 3, 4, 5}).fact<double>("alpha"), 0.25,
              1e-15);
  EXPECT_EQ(forecast_of(settings_of("ses(alpha=cox)", 1), {1, 5, 2, 4, 3}).fact<double>("alpha"), 0);
}

TEST(Ses, FitsAsStatsmodelsDoes) {
  const Result result = forecast_of(settings_of("ses", 1), sales(60, 1));
  EXPECT_NEAR(result.fact<double>("alpha"), 0.54213, 1e-4);
  EXPECT_NEAR(result.fact<double>("start"), 97.1413, 1e-3);
  EXPECT_NEAR(result.mean()[0], 108.7014, 1e-3);
  EXPECT_NEAR(result.fact<double>("sigma"), std::sqrt(415.745838 / 58), 1e-6);
}

TEST(Ses, AFittedAlphaBeatsEveryOtherUnderWadesStartToo) {
  const auto sigma = [](const std::string& alpha) {
    return forecast_of(settings_of("ses(wade=true,start=90,alpha=" + alpha + ")", 1), sales(30, 1))
        .fact<double>("sigma");
  };
  for (int tenths = 0; tenths <= 10; ++tenths) {
    EXPECT_LT(sigma("fit") * std::sqrt(29.0), sigma(std::to_string(tenths / 10.0)) * std::sqrt(30.0));
  }
}

TEST(Ses, SkipsGaps) {
  EXPECT_EQ(smoothed("ses(alpha=0.5,start=first)", {8, NAN, NAN, 4}), 6);
}

TEST(Theta, ForecastsAsStatsforecastsDynamicOptimisedModelDoes) {
  const Result seasonal = forecast_of(settings_of("theta", 12, 12), sales(120, 12));
  EXPECT_EQ(seasonal.fact<std::string>("seasonal"), "multiplicative");
  EXPECT_NEAR(seasonal.fact<double>("alpha"), 0.4927, 0.01);
  EXPECT_NEAR(seasonal.mean()[0], 102.427, 0.03);
  EXPECT_NEAR(seasonal.mean()[11], 118.038, 0.1);
}

TEST(Theta, EqualsStatsforecastAtFixedParameters) {
  // After 60 steps the start no longer matters.
  const Result dynamic = forecast_of(settings_of("theta(alpha=0.4,theta=3)", 8), sales(60, 1));
  EXPECT_NEAR(dynamic.mean()[0], 108.59918396, 1e-7);
  EXPECT_NEAR(dynamic.mean()[7], 109.10747004, 1e-7);
  const Result fixed = forecast_of(settings_of("theta(alpha=0.4,theta=3,dynamic=false)", 8), sales(60, 1));
  EXPECT_NEAR(fixed.mean()[0], 108.59918396, 1e-7);
  EXPECT_NEAR(fixed.mean()[7], 108.92257189, 1e-7);
}

// Hyndman and Billah (2003), "Unmasking the Theta method".
TEST(Theta, TheClassicalMethodDriftsByHalfTheSlope) {
  const Values values = sales(40, 1);
  const Result result = forecast_of(settings_of("theta(theta=2,dynamic=false)", 2), values);
  EXPECT_NEAR(result.mean()[1] - result.mean()[0], Line(values).slope / 2, 1e-8);
}

TEST(Theta, SubtractsASeasonThatItCannotDivideBy) {
  Values values = sales(72, 12);
  std::ranges::for_each(values, [](double& value) { value -= 100; });
  EXPECT_EQ(forecast_of(settings_of("theta", 3, 12), values).fact<std::string>("seasonal"), "additive");
  EXPECT_EQ(forecast_of(settings_of("theta(seasonal=none)", 3, 12), values).fact<std::string>("seasonal"),
            "none");
}

TEST(Theta, AnUpdateEqualsALongerPass) {
  const Settings settings = settings_of("theta(alpha=0.5,theta=2.5)", 6);
  const Series series = series_of(with_gaps(sales(90, 1), {20, 75, 76}));
  EXPECT_THAT(after_updates(settings, series, 70, 7).mean(),
              Pointwise(DoubleNear(1e-9), forecast_all(settings, {series}).front().mean()));
}

TEST(Theta, StepsDownWhenThereAreTooFewValues) {
  const Result result = forecast_of(settings_of("theta", 2), {3, 5, 4, 6, 8, 7});
  EXPECT_EQ(result.used, "ses");
  EXPECT_THAT(result.reason, HasSubstr("6 values are too few; it needs 7"));
}

}  // namespace
}  // namespace fleetcast::testing
