// `tree`, `forest`, `gbm` and `svr` as forecasters, on series whose future is known.

#include <gmock/gmock.h>

#include "host/core/random.hpp"
#include "host/models/learnt/layout.hpp"
#include "host/models/learnt/support_vectors.hpp"
#include "tests/engine/hard_series.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::Ge;
using ::testing::HasSubstr;
using ::testing::Pointwise;

class Learnt : public ::testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    if (GetParam().starts_with("svr") && learnt::libsvm_version().empty()) {
      GTEST_SKIP() << learnt::kNoLibsvm;
    }
  }
};

Values rising_cycle(int length) {
  Values values = yearly(length, 3, 0);
  for (int t = 0; t < length; ++t) {
    values[t] += 2.0 * t;
  }
  return values;
}

// Six steps raise it by 12, and a model of levels would stay where it is.
TEST_P(Learnt, FollowsATrendAlsoPastTheFittedHorizon) {
  const Values whole = rising_cycle(138);
  const Series series = series_of({whole.begin(), whole.begin() + 120});
  const Engine engine(settings_of(GetParam(), 6, 12), kHourly, {}, {});
  const Result result = predict_all(engine, fit_all(engine, {series}), {series}, 18).front();
  EXPECT_EQ(result.reason, "");
  EXPECT_THAT(result.mean(), Pointwise(DoubleNear(3), Values(whole.begin() + 120, whole.end())));
}

TEST_P(Learnt, GoesOnFromANewLevelAfterAnUpdate) {
  const Values whole = rising_cycle(406);
  const Result result =
      after_updates(settings_of(GetParam(), 6, 12), series_of({whole.begin(), whole.begin() + 400}), 120, 7);
  EXPECT_THAT(result.mean(), Pointwise(DoubleNear(3), Values(whole.begin() + 400, whole.end())));
}

TEST_P(Learnt, FindsWhatLabelsDo) {
  const Values kinds = {kNoLabel, code_of("sale"), code_of("closed")};
  const Values effects = {0, 30, -20};
  Random random(1, "kinds");
  Values values;
  Values codes;
  for (int t = 0; t < 300; ++t) {
    const auto kind = static_cast<std::size_t>(random.uniform(0, 3));
    codes.push_back(kinds[kind]);
    values.push_back(50 + effects[kind] + random.normal());
  }
  codes.insert(codes.end(), {kinds[1], kinds[0], kinds[2], code_of("new")});

  Settings settings = settings_of(GetParam(), 4);
  settings.factors = {"kind"};
  settings.labels["kind"] = {{kinds[1], "sale"}, {kinds[2], "closed"}};
  EXPECT_THAT(forecast_of(settings, values, {codes}).mean(),
              ElementsAre(DoubleNear(80, 6), DoubleNear(50, 6), DoubleNear(30, 6), DoubleNear(50, 6)));
}

INSTANTIATE_TEST_SUITE_P(Models, Learnt,
                         ::testing::Values("tree", "forest", "gbm", "svr", "gbm(loss=absolute)",
                                           "gbm(scope=global,rate=0.3)"));

// Only the store tells how a series answers the offer, which each of them is about to see for the first time.
TEST(GlobalTrees, LearnFromOtherSeriesThroughStaticColumns) {
  Random random(1, "stores");
  std::vector<Series> panel;
  for (int number = 0; number < 22; ++number) {
    const bool is_new = number >= 20;
    Series& series = panel.emplace_back(series_of({}, {{}}, std::to_string(number)));
    series.statics = {number % 2 == 0 ? "north" : "south"};
    for (int t = 0; t < 250; ++t) {
      const double offer = !is_new && random.uniform() < 0.1 ? 1 : 0;
      series.factors[0].push_back(offer);
      series.values.push_back(100 + (number % 2 == 0 ? 4 : -4) * offer + random.normal());
    }
    series.factors[0].push_back(1);
  }
  Settings settings = settings_of("gbm(scope=global,rate=0.3)", 1);
  settings.factors = {"offer"};
  settings.statics = {"store"};
  const std::vector<Result> results = forecast_all(settings, panel);
  EXPECT_GT(results[20].mean()[0], 101.5);
  EXPECT_LT(results[21].mean()[0], 98.5);
  EXPECT_EQ(results[0].fact<std::int64_t>("series"), 22);
}

TEST(CountLosses, AreChosenForManyZerosAndRefuseNegativeValues) {
  Random random(1, "counts");
  Values counts(400);
  for (int t = 0; t < 400; ++t) {
    counts[t] = random.poisson(t % 4 == 0 ? 6 : 0.3);
  }
  const Result result = forecast_of(settings_of("gbm", 4, 4), counts);
  EXPECT_EQ(result.fact<std::string>("loss"), "tweedie");
  EXPECT_THAT(result.mean(), Each(Ge(0)));
  EXPECT_THAT(result.mean(), ElementsAre(DoubleNear(6, 1.5), DoubleNear(0.3, 0.4), DoubleNear(0.3, 0.4),
                                         DoubleNear(0.3, 0.4)));

  counts[7] = -1;
  EXPECT_EQ(forecast_of(settings_of("gbm", 4, 4), counts).fact<std::string>("loss"), "squared");
  EXPECT_THAT(forecast_of(settings_of("gbm(loss=poisson)", 4, 4), counts).reason, HasSubstr("negative"));
}

TEST(TreeFeatures, EqualValuesWorkedByHand) {
  using features::Source;
  const Values values = {1, 5, 3, 9, 0, 0};
  const features::Frame frame{{}, 0, values, {}, {}};
  const features::Builder builder({});
  // The first four rise by 1.5 a step, about which they lie 1.75 below and above in turn.
  EXPECT_EQ(builder.at({Source::excess, 2, 0, 2}, frame, {4, 1}), -1.75);
  EXPECT_EQ(builder.at({Source::seasonal, 2, 0, 2}, frame, {7, 4}), 6 + 1.75);
  EXPECT_EQ(builder.at({Source::carried, 2, 0, 2}, frame, {4, 1}), 9 - 2 * 1.75);
  EXPECT_EQ(builder.at({Source::seasonal, 2, 0, 2}, frame, {3, 1}), 5);
  EXPECT_TRUE(std::isnan(builder.at({Source::seasonal, 2, 0, 2}, frame, {1, 1})));
  EXPECT_DOUBLE_EQ(builder.at({Source::movement, 3}, frame, {4, 1}), std::sqrt(20.0));
  EXPECT_EQ(builder.at({Source::idle, 9}, frame, {8, 3}), 2);
  EXPECT_EQ(builder.at({Source::idle, 1}, frame, {6, 1}), 1);
  EXPECT_EQ(builder.at({Source::ahead}, frame, {8, 3}), 3);
}

}  // namespace
}  // namespace fleetcast::testing
