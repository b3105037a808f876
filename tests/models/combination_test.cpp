#include <gmock/gmock.h>

#include "fleetcast/error.hpp"
#include "host/models/combining/shared_work.hpp"
#include "host/models/support/minimise.hpp"
#include "tests/support/panels.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Pointwise;
using ::testing::ThrowsMessage;
using Names = std::vector<std::string>;

// Its last value is 9, its mean 4, and its drift 2.
const Values kRising = {1, 2, 5, 3, 9};

Values mean_from(const std::string& spec, const Values& values, int horizon = 2) {
  return forecast_of(settings_of(spec, horizon), values).mean();
}

TEST(Combine, TakesTheMeanTheMedianOrGivenWeights) {
  EXPECT_THAT(mean_from("combine(naive,mean,drift)", kRising),
              Pointwise(DoubleNear(1e-14), Values{8, 26.0 / 3}));
  EXPECT_THAT(mean_from("combine(naive,mean,drift,how=median)", kRising), Each(9));
  EXPECT_THAT(mean_from("combine(models=[naive,mean],how=median)", kRising), Each(6.5));
  EXPECT_THAT(mean_from("combine(naive,mean,weights=[1,4])", kRising), Each(DoubleNear(5, 1e-14)));
  EXPECT_THAT(mean_from("combine(combine(naive,mean),drift)", kRising), ElementsAre(8.75, 9.75));
}

TEST(Combine, GoesOnWithoutAMemberThatRefuses) {
  const Result result = forecast_of(settings_of("combine(naive,log(naive),mean)", 1), {-4, 0, 1});
  EXPECT_THAT(result.mean(), ElementsAre(0));
  EXPECT_THAT(result.fact<Names>("members"), ElementsAre("naive", "mean"));
  EXPECT_THAT(result.fact<Names>("refusals"), ElementsAre("log(naive): it takes positive values"));
  EXPECT_EQ(forecast_of(settings_of("combine(log(naive))", 1), {-4, 0, 1}).used, "ses");
}

TEST(Combine, GoesOnWithoutAnAbsurdForecast) {
  const Result result = forecast_of(settings_of("combine(naive,log(drift))", 12), {1, 10, 100, 1000});
  EXPECT_THAT(result.mean(), Each(1000));
  EXPECT_THAT(result.fact<Names>("failures"), ElementsAre(HasSubstr("far outside the history")));
}

TEST(Combine, RefusesWhatMakesNoSense) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"combine(naive,mean,weights=[1])", "a number for each of the 2"},
      {"combine(naive,mean,weights=[0,0])", "not all of them zero"},
      {"combine(naive,mean,how=median,weights=[1,2])", "go with how=weighted"},
      {"combine(naive,models=[mean])", "given twice"},
      {"stack(naive)", "2 to 32 models"},
      {"best(naive,maen)", "mean"},
      {"meta(naive,mean,neighbours=3)", "go with learner=knn"},
      {"log(pooled)", "learns across series"},
      {"mstl(model=auto)", "learns across series"},
      {"combine(combine(combine(combine(combine(naive)))))", "nested 4 deep"}};
  for (const auto& one : cases) {
    EXPECT_THAT([&] { mean_from(one.first, kRising); }, ThrowsMessage<InputError>(HasSubstr(one.second)));
  }
}

TEST(Logarithm, ContinuesARateOfGrowth) {
  EXPECT_THAT(mean_from("log(drift)", {100, 110, 121, 133.1}),
              Pointwise(DoubleNear(1e-10), Values{146.41, 161.051}));
}

// The errors of `naive` and of `mean` in the documented windows of a horizon of 4.
std::array<Values, 2> backtest_errors(const Values& values, std::size_t windows) {
  std::array<Values, 2> errors;
  for (std::size_t origin = values.size() - 2 * windows; origin < values.size(); origin += 2) {
    for (std::size_t t = origin; t < std::min(origin + 4, values.size()); ++t) {
      errors[0].push_back(values[origin - 1] - values[t]);
      errors[1].push_back(average({values.begin(), values.begin() + static_cast<std::ptrdiff_t>(origin)}) -
                          values[t]);
    }
  }
  return errors;
}

double squares_at(const std::array<Values, 2>& errors, double weight_of_naive) {
  double sum = 0;
  for (std::size_t row = 0; row < errors[0].size(); ++row) {
    sum += std::pow(std::lerp(errors[1][row], errors[0][row], weight_of_naive), 2);
  }
  return sum;
}

std::vector<Series> wandering(int count) {
  return panel_of(count, 60, [](Random& random, int number, const Values& past) {
    return (past.empty() ? 0 : number % 10 / 9.0 * past.back()) + random.normal();
  });
}

TEST(Stack, HasTheWeightsOfASearchOverAHandMadeBacktest) {
  const std::vector<Series> panel = wandering(20);
  const std::vector<Result> results =
      forecast_all(settings_of("stack(naive,mean,windows=12,shrink=0)", 4), panel);
  const std::vector<Result> shrunk =
      forecast_all(settings_of("stack(naive,mean,windows=12,shrink=1e6)", 4), panel);
  for (std::size_t i = 0; i < panel.size(); ++i) {
    const auto errors = backtest_errors(panel[i].values, 12);
    int best = 0;
    for (int tried = 1; tried <= 1000; ++tried) {
      best = squares_at(errors, tried / 1000.0) < squares_at(errors, best / 1000.0) ? tried : best;
    }
    EXPECT_NEAR(weight_of(results[i], "naive"), best / 1000.0, 6e-4) << i;
    EXPECT_NEAR(weight_of(shrunk[i], "naive"), 0.5, 1e-4) << i;
  }
}

TEST(Best, AndInverseErrorsFollowAHandMadeBacktest) {
  const std::vector<Series> panel = wandering(20);
  const std::vector<Result> best =
      forecast_all(settings_of("best(naive,mean,windows=5,metric=rmse)", 4), panel);
  const std::vector<Result> weighted =
      forecast_all(settings_of("combine(naive,mean,windows=5,how=weighted)", 4), panel);
  for (std::size_t i = 0; i < panel.size(); ++i) {
    const auto errors = backtest_errors(panel[i].values, 5);
    const double of_naive = squares_at(errors, 1);
    const double of_mean = squares_at(errors, 0);
    EXPECT_EQ(best[i].mean(), mean_from(of_naive < of_mean ? "naive" : "mean", panel[i].values, 4)) << i;
    EXPECT_NEAR(weight_of(weighted[i], "naive"), of_mean / (of_naive + of_mean), 1e-12) << i;
  }
}

TEST(Stack, DoesNotTrustALearnerForWhatItHasMemorised) {
  // A tree with leaves of one example repeats the values that it was taught, and is useless on new noise.
  const std::vector<Result> results =
      forecast_all(settings_of("stack(models=[deep=tree(scope=global,depth=20,leaf=1),mean],shrink=0)", 2),
                   panel_of(20, 60, next_of_noise));
  Values weights(results.size());
  std::ranges::transform(results, weights.begin(),
                         [](const Result& result) { return weight_of(result, "deep"); });
  EXPECT_GT(average(weights), 0);
  EXPECT_LT(average(weights), 0.25);
}

std::vector<Series> walks_and_noise(const std::string& name) {
  return panel_of(
      200, 60,
      [](Random& random, int number, const Values& past) {
        return number % 2 == 0 ? next_of_walk(random, number, past) : next_of_noise(random, number, past);
      },
      name);
}

// The mean weight of `naive` on the walks, and on the noise, of a panel that was not learnt from.
std::pair<double, double> weights_on_another_panel(const std::string& spec) {
  const Engine engine(settings_of(spec, 2), kHourly, {}, {.explain = true});
  const Lessons lessons = engine.learn(stretches_of(walks_and_noise("taught")));
  const std::vector<Series> other = walks_and_noise("other");
  const std::vector<Result> results = predict_all(engine, engine.fit(stretches_of(other), lessons), other, 2);
  std::array<Values, 2> weights;
  for (std::size_t i = 0; i < results.size(); ++i) {
    weights[i % 2].push_back(weight_of(results[i], "naive"));
  }
  return {average(weights[0]), average(weights[1])};
}

TEST(Meta, TellsWalksFromNoiseOnAnotherPanel) {
  for (const char* spec :
       {"meta(naive,mean)", "meta(naive,mean,learner=knn)", "meta(naive,mean,learner=knn,features=basic)"}) {
    const auto [on_walks, on_noise] = weights_on_another_panel(spec);
    EXPECT_GT(on_walks, 0.75) << spec;
    EXPECT_LT(on_noise, 0.35) << spec;
  }
}

TEST(Meta, StaysNearerToEqualWeightsOnLessEvidence) {
  const auto weight_with = [](int series) {
    Values weights;
    for (const Result& result :
         forecast_all(settings_of("meta(naive,mean,windows=3)", 4), panel_of(series, 40, next_of_noise))) {
      weights.push_back(weight_of(result, "mean"));
    }
    return average(weights);
  };
  EXPECT_NEAR(weight_with(1), 0.5, 0.2);
  EXPECT_GT(weight_with(1000), 0.85);
}

class Counting final : public Model {
 public:
  struct Memory final : State {
    double last = 0;
    void fields(Fields& field) override { field("last", last); }
  };

  std::vector<Fit> fit(std::span<const History> batch) const override {
    std::vector<Fit> found(batch.size());
    for (std::size_t i = 0; i < batch.size(); ++i) {
      auto memory = std::make_unique<Memory>();
      memory->last = batch[i].values.back();
      found[i].state = std::move(memory);
      ++fits;
    }
    return found;
  }
  void update(std::span<State* const> /*states*/, std::span<const History> /*added*/) const override {}
  std::vector<Prediction> predict(std::span<const Request> /*batch*/) const override { return {}; }
  Facts describe(const State& /*state*/) const override { return {}; }
  std::unique_ptr<State> blank_state() const override { return std::make_unique<Memory>(); }

  mutable int fits = 0;
};

TEST(SharedWork, FitsEachStretchOfASeriesOnce) {
  SharedWork work(kRising);
  History history{"a", {}, kRising, {}, {}};
  history.shared = &work;
  const Counting model;
  const auto last_of = [&](std::string_view key, const History& part) {
    return static_cast<Counting::Memory&>(*fit_once(model, key, false, {&part, 1}).front().state).last;
  };
  for (int round = 0; round < 3; ++round) {
    EXPECT_EQ(last_of("a", history), 9);
    EXPECT_EQ(last_of("a", history.slice(0, 3)), 5);
    EXPECT_EQ(last_of("b", history), 9);
  }
  EXPECT_EQ(model.fits, 3);

  const Values residuals = {0, 0, 0, 0, 7};
  history.values = residuals;
  EXPECT_EQ(last_of("a", history), 7);
}

TEST(SharedWork, ChangesNoForecast) {
  const Names specs = {
      "stack(theta,pooled)", "theta", "pooled", "best(theta,pooled,combine(theta,ses))", "combine(theta,ses)",
      "auto(effort=fast)"};
  const std::vector<Series> panel = wandering(12);
  Settings together = settings_of("naive", 3, 4, {80});
  together.models.clear();
  for (const std::string& spec : specs) {
    together.models.push_back(parse_spec(spec));
  }
  ASSERT_TRUE(may_share_work(together.models));

  const Engine engine(together, kHourly, {}, {});
  const std::vector<FittedSeries> fitted = fit_all(engine, panel);
  for (std::size_t m = 0; m < specs.size(); ++m) {
    const std::vector<Result> alone = forecast_all(settings_of(specs[m], 3, 4, {80}), panel);
    for (std::size_t i = 0; i < panel.size(); ++i) {
      EXPECT_EQ(Result(engine.predict(std::vector{Ahead{&fitted[i], {}}}, 3)[0][m]).columns, alone[i].columns)
          << specs[m];
    }
  }
}

TEST(Minimise, FindsTheFloorOfRosenbrocksValley) {
  const auto valley = [](std::span<const double> at, std::span<double> gradient) {
    const double across = at[1] - at[0] * at[0];
    gradient[0] = -400 * at[0] * across - 2 * (1 - at[0]);
    gradient[1] = 200 * across;
    return 100 * across * across + (1 - at[0]) * (1 - at[0]);
  };
  EXPECT_THAT(minimise(valley, {-1.2, 1}, 1000, 0), Each(DoubleNear(1, 1e-6)));
}

}  // namespace
}  // namespace fleetcast::testing
