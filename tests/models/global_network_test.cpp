// `mlp(scope=global)` on panels whose future is known.

#include <gmock/gmock.h>

#include <numbers>

#include "fleetcast/error.hpp"
#include "host/core/random.hpp"
#include "host/engine/model_file.hpp"
#include "tests/support/forecasting.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::Each;
using ::testing::HasSubstr;
using ::testing::Pointwise;
using ::testing::ThrowsMessage;

constexpr int kHorizon = 4;

Settings small(const std::string& more = "", Values levels = {}) {
  return settings_of("mlp(scope=global,hidden=16,blocks=2,ensemble=1" + more + ")", kHorizon, 1,
                     std::move(levels));
}

// `value` gets a series' number, a step, and the series' random stream.
template <class Value>
std::vector<Series> panel_of(int count, int length, Value value) {
  std::vector<Series> panel(count);
  for (int i = 0; i < count; ++i) {
    panel[i] = series_of(Values(length), {}, std::to_string(i));
    Random random(0, panel[i].id);
    for (int t = 0; t < length; ++t) {
      panel[i].values[t] = value(i, t, random);
    }
  }
  return panel;
}

double wave(int series, int t) {
  return std::ldexp(series % 7 - 3 + std::sin(2 * std::numbers::pi * (t + series) / 9), series % 11);
}

std::vector<Series> waves() {
  return panel_of(20, 40, [](int i, int t, Random&) { return wave(i, t); });
}

TEST(GlobalNetwork, AFewLongSmoothSeriesDoNotSetTheLaterWidthsOfShortNoisyOnes) {
  std::vector<Series> panel =
      panel_of(40, 40, [](int i, int t, Random& random) { return i < 4 ? t : 100 + random.normal(); });
  std::for_each(panel.begin() + 4, panel.end(), [](Series& series) { series.values.resize(8); });
  const Result result = forecast_all(small("", {80}), panel).back();
  EXPECT_GT(result.columns[2].back() - result.mean().back(),
            result.columns[2].front() - result.mean().front());
}

TEST(GlobalNetwork, ContinuesWavesOfAnyLevelAndSizeBeyondItsOwnHorizon) {
  const std::vector<Series> panel = waves();
  for (const char* more : {"", ",strategy=recursive,epochs=40", ",activation=leaky_relu,loss=squared"}) {
    const Engine engine(small(more), kHourly, {}, {});
    const std::vector<Result> results = predict_all(engine, fit_all(engine, panel), panel, 2 * kHorizon + 1);
    for (int i = 0; i < std::ssize(panel); ++i) {
      for (int step = 0; step <= 2 * kHorizon; ++step) {
        EXPECT_NEAR(results[i].mean()[step], wave(i, 40 + step), std::ldexp(0.15, i % 11)) << more;
      }
    }
  }
}

TEST(GlobalNetwork, AShortSeriesBorrowsFromTheLongOnes) {
  std::vector<Series> panel = panel_of(30, 20, [](int i, int t, Random&) { return 50 + (i - 14.5) * t; });
  panel.push_back(series_of({10, 13, 16}, {}, "new"));
  const Result result = forecast_all(small(), panel).back();
  EXPECT_EQ(result.used, "mlp");
  EXPECT_THAT(result.mean(), Pointwise(DoubleNear(1), Values{19, 22, 25, 28}));
}

TEST(GlobalNetwork, UsesTheFutureOfAFactor) {
  std::vector<Series> panel =
      panel_of(10, 100 + kHorizon, [](int, int, Random& random) { return random.uniform(); });
  for (Series& series : panel) {
    series.factors = {Values(series.values.size(), 7), series.values};
    series.values.resize(100);
    std::ranges::for_each(series.values, [](double& value) { value = 20 - 5 * value; });
  }
  Settings settings = small(",factors=[price],rate=0.02");
  settings.factors = {"other"};
  const std::vector<Result> results = forecast_all(settings, panel);
  double error = 0;
  for (std::size_t i = 0; i < panel.size(); ++i) {
    for (int step = 0; step < kHorizon; ++step) {
      error += std::abs(results[i].mean()[step] - (20 - 5 * panel[i].factors[1][100 + step]));
    }
  }
  EXPECT_LT(error / (10 * kHorizon), 0.25);  // without the factor, 1.25 at best
}

TEST(GlobalNetwork, TheCalendarTellsWhatTheWindowCannot) {
  // The panel starts at midnight, is high from 8 to 16, and ends at 6.
  const std::vector<Series> panel =
      panel_of(4, 24 * 8 + 6, [](int i, int t, Random&) { return i + (t % 24 / 8 == 1 ? 1 : 0); });
  const std::string spec = ",window=2,rate=0.02";
  EXPECT_THAT(forecast_all(small(spec), panel).front().mean(),
              Pointwise(DoubleNear(0.3), Values{0, 0, 1, 1}));
  EXPECT_THAT(forecast_all(small(spec + ",calendar=false"), panel).front().mean(), Each(DoubleNear(0, 0.3)));
}

TEST(GlobalNetwork, IntermittentDemandGetsItsMeanAndNotItsMedian) {
  const std::vector<Series> panel =
      panel_of(40, 100, [](int, int, Random& random) { return random.poisson(0.3); });
  double mean = 0;
  for (const Result& result : forecast_all(small(), panel)) {
    EXPECT_EQ(result.fact<std::string>("objective"), "squared");
    EXPECT_THAT(result.mean(), Each(::testing::Ge(0)));
    mean += result.mean().back() / 40;
  }
  EXPECT_NEAR(mean, 0.3, 0.06);
}

TEST(GlobalNetwork, IntervalsCoverTheirLevelsThoughTheNetworkOverfits) {
  constexpr int kLength = 30;
  std::vector<Series> panel = panel_of(
      200, kLength + kHorizon, [](int i, int, Random& random) { return (1 + i % 5) * random.normal(); });
  const std::vector<Series> whole = panel;
  std::ranges::for_each(panel, [](Series& series) { series.values.resize(kLength); });

  const std::vector<Result> results = forecast_all(small(",patience=0,rate=0.01", {50, 90}), panel);
  for (const auto& [column, level] : {std::pair(1, 50), std::pair(3, 90)}) {
    double covered = 0;
    for (std::size_t at = 0; at < panel.size() * kHorizon; ++at) {
      const std::vector<Values>& columns = results[at / kHorizon].columns;
      const double actual = whole[at / kHorizon].values[kLength + at % kHorizon];
      covered +=
          columns[column][at % kHorizon] <= actual && actual <= columns[column + 1][at % kHorizon] ? 1 : 0;
    }
    EXPECT_NEAR(100 * covered / (200 * kHorizon), level, 5);
  }
  EXPECT_TRUE(results.front().fact<Values>("validation_loss").empty());
}

TEST(GlobalNetwork, WhatIsHeldOutNeverReachesTheWeights) {
  const auto curves = [](const std::vector<Series>& panel) {
    const Result result = forecast_all(small(",epochs=3"), panel).front();
    return std::pair(result.fact<Values>("loss"), result.fact<Values>("validation_loss"));
  };
  std::vector<Series> panel = waves();
  const auto [loss, validation] = curves(panel);
  std::ranges::for_each(panel, [](Series& series) {
    std::reverse(series.values.end() - std::ptrdiff_t{2} * kHorizon, series.values.end());
  });
  const auto [loss_after, validation_after] = curves(panel);
  EXPECT_EQ(loss_after, loss);
  EXPECT_NE(validation_after, validation);
}

TEST(GlobalNetwork, SaysWhyItStoppedInCurvesOfBoundedLength) {
  const Result whole = forecast_all(small(",epochs=120,batches=1,patience=120"), waves()).front();
  EXPECT_EQ(whole.fact<std::string>("stopped"), "epochs");
  EXPECT_EQ(whole.fact<std::int64_t>("epochs"), 120);
  EXPECT_EQ(whole.fact<Values>("loss").size(), 50);

  const Result early = forecast_all(small(",target=0.5"), waves()).front();
  const auto curve = early.fact<Values>("loss");
  EXPECT_EQ(early.fact<std::string>("stopped"), "target");
  EXPECT_LE(curve.back(), 0.5);
  EXPECT_GT(curve.at(curve.size() - 2), 0.5);
}

TEST(GlobalNetwork, StepsDownFromAPanelTooSmall) {
  const Result result = forecast_of(small(), sample("random_walk", 20, 1, 1));
  EXPECT_NE(result.used, "mlp");
  EXPECT_THAT(result.reason, HasSubstr("the panel has 12 windows to learn from"));
}

TEST(GlobalNetwork, RefusesWhatItCannotDo) {
  for (const auto& [spec, cause] : std::map<std::string, std::string>{
           {"mlp(scope=global,activation=tanh)", "relu or leaky_relu"},
           {"mlp(scope=global,train=sgd)", "train must be adam"},
           {"mlp(scope=global,hidden=[1000,1000],blocks=64)", "over the limit"},
           {"mlp(scope=global,activation=[relu,relu])", "relu or leaky_relu"},
           {"mlp(scope=global,epochs=0)", "at least 1"},
           {"mlp(scope=global,anchor=mean)", "only for scope=series"},
           {"mlp(blocks=2)", "only for scope=global"},
           {"mstl(model=mlp(scope=global))", "cannot go inside mstl"}}) {
    const Settings settings = settings_of(spec, kHorizon);
    EXPECT_THAT([&] { Engine(settings, kHourly, {}, {}); }, ThrowsMessage<InputError>(HasSubstr(cause)));
  }
}

// Behind a valid checksum, as in a file that another program wrote.
TEST(GlobalNetwork, AStoredLessonWithImpossibleSizesIsRefused) {
  const std::vector<Series> panel = waves();
  const Engine engine(small(",epochs=1"), kHourly, {}, {});
  const std::string record =
      encode_lessons(engine, engine.learn(std::vector{Stretch::of(panel[0]), Stretch::of(panel[1])}));
  for (const std::string name :
       {"window", "outputs", "factors", "factor_window", "extras", "blocks", "hidden"}) {
    for (const int byte : {0, 3, 7}) {
      std::string damaged = record;
      damaged.at(damaged.find(name) + name.size() + 5 + byte) ^= 0x40;
      Lessons lessons;
      Fields field = Fields::reading(damaged);
      EXPECT_THROW(engine.fields(field, lessons), DamagedFields) << name << byte;
    }
  }
}

}  // namespace
}  // namespace fleetcast::testing
