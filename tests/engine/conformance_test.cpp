// The promises of docs/methods.md, for every model in the table and for variants that take other paths.

#include <gmock/gmock.h>
#include <tbb/global_control.h>
#include <tbb/task_arena.h>

#include "host/engine/backtest.hpp"
#include "host/engine/model_file.hpp"
#include "tests/engine/every_spec.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::AllOf;
using ::testing::DoubleNear;
using ::testing::Each;
using ::testing::Ge;
using ::testing::Le;
using ::testing::Pointwise;

bool learns_across_series(const Settings& settings) {
  return Engine(settings, kHourly, {}, {}).learns();
}

bool is_regression(const std::string& model) {
  return model == "regression" || model == "period_ar" || model == "fls";
}

class Promise : public ::testing::TestWithParam<std::string> {
 protected:
  Result of(const std::string& name) const {
    return forecast_all(settings, {*std::ranges::find(panel, name, &Series::id)}).front();
  }

  Settings settings = hard_settings(GetParam());
  std::vector<Series> panel = panel_for(settings);
  std::string model = settings.models.front().word;
};

TEST_P(Promise, EverySeriesGetsFiniteRowsAndAReasonForAnyFallback) {
  std::map<std::string, Values> all = hard_series();
  all["largest"] = yearly(40, 1, -6);
  std::ranges::for_each(all["largest"], [](double& value) { value *= 3.5e307; });  // its range overflows
  all["smallest"] = yearly(40, 1e-320, 0);
  for (int length = 1; length <= 30; ++length) {
    all["length " + std::to_string(length)] = sample("retail", length, kHardSeason, 0.2);
  }

  for (const Result& result : forecast_all(settings, panel_for(settings, all))) {
    ASSERT_EQ(result.columns.size(), 5);
    for (const Values& column : result.columns) {
      EXPECT_EQ(std::ranges::count_if(column, [](double value) { return std::isfinite(value); }),
                kHardHorizon);
    }
    EXPECT_EQ(result.reason.empty(), result.used == model) << result.reason;
  }
}

TEST_P(Promise, SeriesWithoutVariationContinueAsTheyAre) {
  EXPECT_THAT(of("constant").mean(), Each(17));
  EXPECT_THAT(of("all zero").mean(), Each(0));
  EXPECT_THAT(of("one point").mean(), Each(6));
  EXPECT_THAT(of("one point and gaps").mean(), Each(6));
}

TEST_P(Promise, GapsAloneAreNoReasonToStepDown) {
  EXPECT_EQ(of("gappy").used, model) << of("gappy").reason;
}

TEST_P(Promise, NoNumberIsAbsurd) {
  EXPECT_THAT(of("lumpy").columns, Each(Each(Le(150))));
  EXPECT_THAT(of("tiny").columns, Each(Each(AllOf(Ge(-1e-4), Le(1e-4)))));
  EXPECT_THAT(of("huge").columns, Each(Each(DoubleNear(1e9, 100))));
  if (GetParam() == model) {
    EXPECT_THAT(of("one sale").mean(), Each(AllOf(Ge(0), Le(2))));
  }
}

TEST_P(Promise, AFewPositiveValuesAreNotForecastAsZero) {
  for (const Values& values : {Values{100, 130, 90}, {12, 40, 7, 25}, {30, 4, 45, 9, 28}}) {
    if (GetParam() == model) {
      EXPECT_GT(forecast_of(settings, values).mean().front(), 4) << values.size();
    }
  }
}

TEST_P(Promise, TheFloorHoldsForMeansAndBounds) {
  const std::vector<Result> unbounded = forecast_all(settings, panel);
  settings.floor = 0;
  const std::vector<Result> bounded = forecast_all(settings, panel);
  for (std::size_t i = 0; i < panel.size(); ++i) {
    for (std::size_t c = 0; c < 5; ++c) {
      for (int step = 0; step < kHardHorizon; ++step) {
        EXPECT_EQ(bounded[i].columns[c][step], std::max(unbounded[i].columns[c][step], 0.0));
      }
    }
  }
}

TEST_P(Promise, AForecastDependsOnNeitherTheOtherSeriesNorTheThreads) {
  if (!check_settings(settings).groups.empty()) {
    settings.models.front().items.push_back({"group", "store", false, {}});  // and no series has a store
  }
  std::vector<Result> alone;
  tbb::task_arena(1).execute([&] {
    // What is learnt across series comes from the whole panel, in any order, and then serves any chunk.
    const Engine engine(settings, kHourly, {}, {.explain = true});
    const Lessons lessons = engine.learn(stretches_of({panel.rbegin(), panel.rend()}));
    for (const Series& series : panel) {
      alone.push_back(
          predict_all(engine, engine.fit(std::vector{Stretch::of(series)}, lessons), {series}, kHardHorizon)
              .front());
    }
  });
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 5);
  expect_same(tbb::task_arena(5).execute([&] { return forecast_all(settings, panel); }), alone);
}

TEST_P(Promise, AskingForIntervalsDoesNotMoveTheMean) {
  const std::vector<Result> with = forecast_all(settings, panel);
  settings.levels.clear();
  const Engine engine(settings, kHourly, {}, {});
  const std::vector<Result> without = predict_all(engine, fit_all(engine, panel), panel, kHardHorizon);
  for (std::size_t i = 0; i < panel.size(); ++i) {
    EXPECT_EQ(with[i].mean(), without[i].mean()) << panel[i].id;
  }
}

TEST_P(Promise, UnitsDoNotMatter) {
  const std::vector<Result> plain = forecast_all(settings, panel);
  for (const double unit : {0x1p-20, 0x1p30}) {
    std::vector<Series> scaled = panel;
    for (Series& series : scaled) {
      std::ranges::for_each(series.values, [unit](double& value) { value *= unit; });
    }
    const std::vector<Result> results = forecast_all(settings, scaled);
    for (std::size_t i = 0; i < panel.size(); ++i) {
      for (std::size_t c = 0; c < 5; ++c) {
        for (int step = 0; step < kHardHorizon; ++step) {
          const double expected = plain[i].columns[c][step];
          EXPECT_NEAR(results[i].columns[c][step] / unit, expected, 1e-6 * std::abs(expected)) << panel[i].id;
        }
      }
    }
  }
}

TEST_P(Promise, NothingAfterACutoffChangesItsForecast) {
  const Engine engine(settings, kHourly, {}, {});
  const auto forecasts_of = [&](const Series& series, int refit) {
    std::map<std::int64_t, Values> by_cutoff;
    backtest(
        engine, {&series, 1}, {5, 6, refit},
        [&](std::size_t, std::int64_t cutoff, std::vector<Forecast>& forecasts) {
          by_cutoff[cutoff] = forecasts[0].numbers;
        },
        [] {});
    return by_cutoff;
  };

  // The second cutoff, at 96, falls inside a gap, whose filling would give the next value away.
  const Series& gappy = *std::ranges::find(panel, "gappy", &Series::id);
  for (const int refit : {0, 1, 2}) {
    const auto expected = forecasts_of(gappy, refit);
    ASSERT_TRUE(expected.contains(96));
    for (const auto& [cutoff, numbers] : expected) {
      Series changed = gappy;
      std::for_each(changed.values.begin() + cutoff, changed.values.end(),
                    [](double& value) { value = 3 * value + 50; });
      for (Values& factor : changed.factors) {
        std::fill(factor.begin() + cutoff + kHardHorizon, factor.end(), 1e6);
      }
      EXPECT_EQ(forecasts_of(changed, refit).at(cutoff), numbers) << cutoff;
    }
  }
}

TEST_P(Promise, SavingAndLoadingChangeNothing) {
  Settings at_fit = settings;
  at_fit.levels.clear();
  const Engine fitting(at_fit, kHourly, {}, {.store = true});
  const Engine predicting(settings, kHourly, {}, {});

  const Lessons learnt = fitting.learn(stretches_of(panel));
  const std::string stored = encode_lessons(fitting, learnt);
  Lessons lessons;
  Fields lessons_field = Fields::reading(stored);
  predicting.fields(lessons_field, lessons);
  lessons_field.finish();

  std::vector<FittedSeries> loaded;
  for (FittedSeries& series : fitting.fit(stretches_of(panel), learnt)) {
    const std::string record = encode_series(fitting, series);
    Fields field = Fields::reading(record);
    predicting.fields(field, loaded.emplace_back(), lessons);
    field.finish();
    EXPECT_EQ(encode_series(predicting, loaded.back()), record);
  }
  expect_same(predict_all(predicting, loaded, panel, kHardHorizon), forecast_all(settings, panel));
}

TEST_P(Promise, AnUpdateDoesNotDependOnHowTheRowsArrive) {
  for (const Series& series : panel) {
    const std::size_t fitted = (series.values.size() + 3) / 4 + 1;  // inside the first long gap of "gappy"
    if (fitted < series.values.size()) {
      SCOPED_TRACE(series.id);
      expect_same({after_updates(settings, series, fitted, 1)},
                  {after_updates(settings, series, fitted, 1000)});
    }
  }
}

// For models that estimate real numbers, a spec that names them all. Their own test files check the update of
// an estimated model against an oracle.
const std::map<std::string, std::string> kWithoutEstimates = {
    {"ses", "ses(alpha=0.3,start=first,wade=true)"},
    {"holt", "holt(alpha=0.7,beta=0.6)"},
    {"ets", "ets(error=additive,alpha=0.7,beta=0.4,phi=0.9,seasonal=none)"},
    {"theta", "theta(alpha=0.5,theta=2,seasonal=none)"},
    {"arima", "arima(p=0,d=1,q=0,P=0,D=1,Q=0)"},
    {"log", "log(ses(alpha=0.3,start=first,wade=true))"},
    {"harmonic", "harmonic(periods=12,harmonics=3)"},
    {"knn", "knn(neighbours=3,window=8,decay=0.95)"},
    {"kernel", "kernel(kernel=gaussian,bandwidth=4)"},
    {"rules", "rules(mask=[12,1])"},
    {"adida", "adida(alpha=0.2,aggregation=5)"},
    {"imapa", "imapa(alpha=0.2,aggregation=5)"}};

// The factor alternates, so that its mean and deviation are the same over both histories.
void expect_update_equals_pass_with_same_lessons(const Settings& settings, Series series) {
  for (Values& factor : series.factors) {
    std::ranges::generate(factor, [sign = 1.0]() mutable { return sign = -sign; });
  }
  const Engine engine(settings, kHourly, {}, {});
  const std::vector start = {Stretch::of(series, 0, 94)};
  const std::vector<FittedSeries> passed = engine.fit(std::vector{Stretch::of(series)}, engine.learn(start));
  const Result updated = after_updates(settings, series, 94, 5);
  EXPECT_EQ(updated.reason, "");
  EXPECT_EQ(updated.mean(), predict_all(engine, passed, {series}, kHardHorizon).front().mean());
}

// A combination's parameters are its weights and those of its members, whose updates are checked by
// themselves.
void expect_update_equals_weighted_updates(const Settings& settings, const Series& series) {
  const Result updated = after_updates(settings, series, 94, 5);
  const auto members = updated.fact<std::vector<std::string>>("members");
  const auto weights = updated.fact<Values>("weights");
  Values expected(kHardHorizon);
  for (std::size_t m = 0; m < members.size(); ++m) {
    Settings alone = settings;
    alone.models = {parse_spec(members[m])};
    alone.factors = check_settings(settings).factors;
    std::ranges::transform(expected, after_updates(alone, series, 94, 5).mean(), expected.begin(),
                           [&](double sum, double mean) { return sum + weights[m] * mean; });
  }
  EXPECT_GT(members.size(), 1);
  EXPECT_THAT(updated.mean(), Pointwise(DoubleNear(1e-11), expected));
}

TEST_P(Promise, AnUpdateEqualsALongerPassWithTheSameParameters) {
  if (find_model(model).intervals == Intervals::calibrated) {
    expect_update_equals_weighted_updates(settings, *std::ranges::find(panel, "gappy", &Series::id));
    return;
  }
  const bool is_on_derived_series = model == "bag" || model == "boost";
  if (learns_across_series(settings) && !is_on_derived_series) {
    expect_update_equals_pass_with_same_lessons(settings, *std::ranges::find(panel, "gappy", &Series::id));
    return;
  }
  if (is_network(model) || is_regression(model) || model == "tree" || model == "forest" || model == "gbm" ||
      model == "svr" || model == "var" || model == "superposition" || is_on_derived_series) {
    // No spec can name weights, trees or a formula, but whole cycles bring such a model back to where it was.
    // Long memories would not have forgotten the start; their own test file checks them against an oracle.
    if (model == "gamma") {
      settings.models = {parse_spec("gamma(mu=[0.3,0.6])")};
    }
    Series cycle = series_of(yearly(10 * kHardSeason, 1, 5));
    cycle.factors.assign(check_settings(settings).factors.size(), yearly(11 * kHardSeason, 1, 0));
    const Result updated = after_updates(settings, cycle, 96, 5);
    cycle.values.resize(96);
    EXPECT_EQ(updated.used, model);
    EXPECT_THAT(updated.mean(), Pointwise(DoubleNear(1e-5), forecast_all(settings, {cycle}).front().mean()));
    return;
  }
  if (rests_on_ssa(model)) {
    settings.models.front().items.push_back({"window", "18", false, {}});
    settings.models.front().items.push_back({"components", "12", false, {}});
  }
  // An exact cycle leaves parameters that no spec can fix, such as seasonal indices, as they were.
  const bool has_hidden_parameters = rests_on_ssa(model) || model == "naive2" || model == "holt_winters" ||
                                     model == "mstl" || GetParam() == "emmsp(by=weekday)";
  const Series& series = *std::ranges::find(panel, has_hidden_parameters ? "huge" : "gappy", &Series::id);
  if (kWithoutEstimates.contains(model)) {
    // A start that is still estimated is forgotten by the end, to rounding, unless an early gap is forecast
    // from it.
    settings.models = {parse_spec(kWithoutEstimates.at(model))};
    const Series plain = series_of({series.values.begin() + 2, series.values.end()});
    const Result updated = after_updates(settings, plain, 94, 5);
    EXPECT_EQ(updated.used, model);
    EXPECT_THAT(updated.mean(), Pointwise(DoubleNear(1e-11), forecast_all(settings, {plain}).front().mean()));
    return;
  }
  const Result updated = after_updates(settings, series, has_hidden_parameters ? 36 : 96, 5);

  // The chosen parameters that a spec can name are fixed.
  Spec& spec = settings.models.front();
  for (const Parameter& parameter : find_model(model).parameters) {
    if (parameter.fallback == "auto" && !has_hidden_parameters &&
        std::ranges::count(spec.items, parameter.name, &Spec::key) == 0) {
      spec.items.push_back(
          {parameter.name, std::to_string(updated.fact<std::int64_t>(parameter.name)), false, {}});
    }
  }
  const Result passed = forecast_all(settings, {series}).front();
  EXPECT_EQ(updated.used, model);
  EXPECT_THAT(updated.mean(), Pointwise(DoubleNear(has_hidden_parameters ? 1e-5 : 0), passed.mean()));
}

TEST_P(Promise, IntervalsAreNestedAndOrdered) {
  settings.levels = {10, 50, 63.5, 80, 95, 99.9};
  for (const Result& result : forecast_all(settings, panel)) {
    for (int step = 0; step < kHardHorizon; ++step) {
      Values ascending = {result.mean()[step]};
      for (std::size_t l = 0; l < settings.levels.size(); ++l) {
        ascending.insert(ascending.begin(), result.columns[2 * l + 1][step]);
        ascending.push_back(result.columns[2 * l + 2][step]);
      }
      EXPECT_TRUE(std::ranges::is_sorted(ascending));
    }
  }
  EXPECT_LT(of("three points").columns[1][0], of("three points").columns[2][0]);
}

TEST_P(Promise, IntervalsCoverAboutTheirLevel) {
  // Each model on the process that it assumes: a random walk for these two, and noise about a level for the
  // rest.
  const char* kind = model == "naive" || model == "drift" ? "random_walk" : "constant";
  std::map<std::string, Values> histories;
  std::map<std::string, Values> actuals;
  for (int number = 0; number < 200; ++number) {
    const Values values = sample(kind, 200 + kHardHorizon, 1, 0.1, number);
    histories[std::to_string(number)].assign(values.begin(), values.begin() + 200);
    actuals[std::to_string(number)].assign(values.begin() + 200, values.end());
  }
  if (GetParam() == "bag") {
    settings.models = {parse_spec("bag(ses)")};  // 4,000 fits of ets would take too long
  }
  if (model == "seasonal_naive") {
    settings.seasons = {kHardHorizon};
  }

  const std::vector<Result> results = forecast_all(settings, panel_for(settings, histories));
  double covered = 0;
  auto result = results.begin();
  for (const auto& [name, actual] : actuals) {
    for (int step = 0; step < kHardHorizon; ++step) {
      covered += result->columns[1][step] <= actual[step] && actual[step] <= result->columns[2][step] ? 1 : 0;
    }
    ++result;
  }
  EXPECT_NEAR(100 * covered / (200 * kHardHorizon), 80, 6);  // a series' steps are not independent
}

INSTANTIATE_TEST_SUITE_P(Model, Promise, ::testing::ValuesIn(all_specs()), [](const auto& each) {
  std::string name = each.param;
  std::ranges::replace_if(name, [](unsigned char letter) { return std::isalnum(letter) == 0; }, '_');
  return name;
});

}  // namespace
}  // namespace fleetcast::testing
