#include <gmock/gmock.h>

#include <cmath>

#include "fleetcast/error.hpp"
#include "tests/support/forecasting.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Pointwise;

const double kGap = std::nan("");
const Values kValues = {10, 12, 11, 14, 20, 31, 18, 11, 13, 15};

auto near(const Values& expected) {
  return Pointwise(DoubleNear(1e-9), expected);
}

// The half-widths of the first level, in standard deviations of the normal distribution at 95%.
Values deviations(const Result& result) {
  Values widths;
  for (std::size_t step = 0; step < result.mean().size(); ++step) {
    widths.push_back((result.columns[2][step] - result.mean()[step]) / 1.959963984540054);
  }
  return widths;
}

// The deviations below are those of table 5.2 in Hyndman and Athanasopoulos (2021), worked by hand. The steps
// of kValues are 2, -1, 3, 6, 11, -13, -7, 2 and 2, whose squares sum to 397.
TEST(Naive, RepeatsTheLastValue) {
  const Result result = forecast_of(settings_of("naive", 2, 4, {95}), kValues);
  EXPECT_THAT(result.mean(), ElementsAre(15, 15));
  EXPECT_THAT(deviations(result), near({std::sqrt(397.0 / 9), std::sqrt(2 * 397.0 / 9)}));
}

TEST(Naive, StepsAcrossAGapAreNotCountedAndGapsAtTheEndWidenTheInterval) {
  const Result result = forecast_of(settings_of("naive", 1, 1, {95}), {1, 3, kGap, 9, 7, kGap, kGap, kGap});
  EXPECT_THAT(result.mean(), ElementsAre(7));
  EXPECT_THAT(deviations(result), near({2 * 2}));
}

TEST(SeasonalNaive, RepeatsTheLastSeason) {
  const Result result = forecast_of(settings_of("seasonal_naive", 5, 4, {95}), kValues);
  EXPECT_THAT(result.mean(), ElementsAre(18, 11, 13, 15, 18));
  const double sigma = std::sqrt((100 + 361 + 49 + 9 + 49 + 256) / 6.0);
  EXPECT_THAT(deviations(result), near({sigma, sigma, sigma, sigma, sigma * std::sqrt(2)}));
}

TEST(SeasonalNaive, KeepsItsPlaceAcrossGapsAtTheEnd) {
  EXPECT_THAT(forecast_of(settings_of("seasonal_naive", 3, 3), {1, 2, 3, 1, 2, 3, 1, kGap}).mean(),
              ElementsAre(3, 1, 2));
}

TEST(SeasonalNaive, StepsDownBelowOneSeason) {
  const Result result = forecast_of(settings_of("seasonal_naive", 1, 12), kValues);
  EXPECT_EQ(result.used, "naive");
  EXPECT_EQ(result.reason, "seasonal_naive: 10 values are fewer than a season of 12");
}

TEST(Drift, ExtendsTheLineThroughTheEnds) {
  const Result result = forecast_of(settings_of("drift", 2, 1, {95}), kValues);
  EXPECT_THAT(result.mean(), near({15 + 5.0 / 9, 15 + 10.0 / 9}));
  const double sigma = std::sqrt((397 - 25.0 / 9) / 8);
  EXPECT_THAT(deviations(result),
              near({sigma * std::sqrt(1 + 1.0 / 9), sigma * std::sqrt(2 * (1 + 2.0 / 9))}));
}

TEST(Mean, AveragesWhatWasObserved) {
  const Result result = forecast_of(settings_of("mean", 1, 1, {95}), {1e9 + 1, kGap, kGap, 1e9 + 2, 1e9 + 6});
  EXPECT_THAT(result.mean(), ElementsAre(1e9 + 3));
  EXPECT_NEAR(deviations(result)[0], std::sqrt(7 * (1 + 1.0 / 3)), 1e-6);
}

TEST(Sma, AveragesItsWindow) {
  EXPECT_THAT(forecast_of(settings_of("sma(window=3)", 2), kValues).mean(), near({13, 13}));
  EXPECT_EQ(forecast_of(settings_of("sma", 5, 4), kValues).fact<std::int64_t>("window"), 8);
  EXPECT_EQ(forecast_of(settings_of("sma(window=11)", 1), kValues).used, "mean");
}

TEST(Polynomial, InterpolatesDegreePlusOnePoints) {
  // The third differences of 18, 11, 13, 15 are -9.
  EXPECT_THAT(forecast_of(settings_of("polynomial(degree=3,window=4)", 2), kValues).mean(), near({8, -17}));
}

TEST(Polynomial, FitsByLeastSquares) {
  // Through 18, 11, 13, 15 the line has a mean of 14.25 and a slope of -0.7.
  EXPECT_THAT(forecast_of(settings_of("polynomial(window=4)", 2), kValues).mean(), near({12.5, 11.8}));
  EXPECT_THAT(forecast_of(settings_of("polynomial(degree=0,window=4)", 1), kValues).mean(), near({14.25}));
}

TEST(Polynomial, ContinuesAPolynomialOfEveryDegree) {
  for (int degree = 1; degree <= 8; ++degree) {
    Values values;
    for (int t = 0; t < 40; ++t) {
      values.push_back(std::pow(t / 10.0 - 1, degree));
    }
    for (const int window : {degree + 1, 40}) {
      const std::string spec =
          "polynomial(degree=" + std::to_string(degree) + ",window=" + std::to_string(window) + ")";
      EXPECT_NEAR(forecast_of(settings_of(spec, 1), values).mean()[0] / std::pow(3, degree), 1, 1e-10)
          << spec;
    }
  }
}

TEST(Polynomial, AnExplosionStepsDown) {
  const Result result = forecast_of(settings_of("polynomial(degree=8,window=9)", 6), kValues);
  EXPECT_EQ(result.used, "naive");
  EXPECT_THAT(result.reason, HasSubstr("far outside the history, which runs from 10 to 31"));
}

TEST(Polynomial, AWindowTooSmallForTheDegreeIsRefused) {
  EXPECT_THROW(forecast_of(settings_of("polynomial(degree=3,window=3)", 1), kValues), InputError);
}

TEST(Naive2, ScalesTheSeasonToTheLastValue) {
  for (const Values& season : {Values{2, 4, 8, 6}, Values{2, 4, 8, 6, 1}}) {
    Values values;
    for (std::size_t t = 0; t < 8 * season.size() + 2; ++t) {
      values.push_back(season[t % season.size()]);
    }
    const Result result = forecast_of(settings_of("naive2", 2, static_cast<int>(season.size())), values);
    EXPECT_THAT(result.mean(), near({8, 6}));

    values.front() = 0;  // a multiplicative season is then undefined
    EXPECT_THAT(forecast_of(settings_of("naive2", 2, static_cast<int>(season.size())), values).mean(),
                ElementsAre(4, 4));
  }
}

TEST(Naive2, FindsNoSeasonInNoise) {
  EXPECT_FALSE(
      forecast_of(settings_of("naive2", 1, 12), sample("constant", 200, 1, 0.1)).fact<bool>("seasonal"));
}

}  // namespace
}  // namespace fleetcast::testing
