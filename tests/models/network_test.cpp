// The small networks as forecasters: the papers' cases, and their states against a naive network.

#include <gmock/gmock.h>

#include <cmath>
#include <functional>
#include <numbers>

#include "fleetcast/error.hpp"
#include "host/engine/model_file.hpp"
#include "host/models/network/least_squares.hpp"
#include "host/models/network/memory.hpp"
#include "tests/support/forecasting.hpp"
#include "tests/support/network_oracle.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::HasSubstr;
using ::testing::Pointwise;
using Function = std::function<double(double)>;

Values tabled(const Function& function, int first, int count, double step = 1) {
  Values values(count);
  for (int t = 0; t < count; ++t) {
    values[t] = function((first + t) * step);
  }
  return values;
}

void expect_continuation(const std::string& spec, const Function& function, int length, int horizon,
                         double tolerance, double step = 1) {
  SCOPED_TRACE(spec);
  const Settings settings = settings_of(spec, horizon);
  const Result result = forecast_of(settings, tabled(function, 0, length, step));
  EXPECT_EQ(result.used, settings.models.front().word) << result.reason;
  EXPECT_THAT(result.mean(), Pointwise(DoubleNear(tolerance), tabled(function, length, horizon, step)));
}

double wave(double x) {
  return 0.1 * std::sin(3 * x) + 0.5;
}

double alternating(double t) {
  return std::fmod(t, 2);
}

TEST(LinearNet, ThePseudoInverseContinuesFourSinesExactly) {
  const auto sines = [](double x) {
    return 10 * std::sin(x) + 5 * std::sin(3 * x) + 2 * std::sin(30 * x) + std::sin(50 * x);
  };
  expect_continuation("linear_net(train=pinv)", sines, 300, 50, 1e-9, 0.1);
  expect_continuation("linear_net(train=pinv)", sines, 3000, 50, 1e-9, 0.01);
  expect_continuation("linear_net(train=pinv,window=8,strategy=recursive)", sines, 300, 50, 1e-8, 0.1);
}

TEST(LinearNet, TheDeltaRuleReachesItsTargetOnThePapersFirstTwoFunctions) {
  const std::string spec = "linear_net(window=12,batch=1,patience=0,epochs=2000,target=1e-6)";
  expect_continuation(spec, wave, 200, 10, 1e-3, 0.1);
  expect_continuation(
      spec, [](double x) { return 10 * std::sin(x) + 5 * std::sin(3 * x); }, 200, 10, 0.1, 0.2);
  EXPECT_EQ(forecast_of(settings_of(spec, 10), tabled(wave, 0, 200, 0.1)).fact<std::string>("stopped"),
            "target");
}

TEST(LeastSquares, GivesTheSmallestSolutionOverManyFoldsAndObeysTheRidge) {
  // Two equal inputs share their weight. With a ridge r and x = +-1, each weight is n / (2 n + r) of it.
  for (const double ridge : {0.0, 3000.0}) {
    network::LeastSquares squares(2, 2);
    for (int row = 0; row < 3000; ++row) {
      const double x = row % 2 == 0 ? 1 : -1;
      squares.add(Values{x, x}, Values{6 * x + 1, -x});
    }
    const double share = 3000 / (6000 + ridge);
    EXPECT_THAT(squares.solve(ridge), Pointwise(DoubleNear(1e-10), Values{6 * share, -share, 6 * share,
                                                                          -share, 3000 / (3000 + ridge), 0}));
  }
}

TEST(Mlp, EveryActivationLearnsASine) {
  for (const char* name :
       {"sigmoid", "bipolar", "tanh", "asinh", "relu", "leaky_relu", "linear", "[asinh,tanh]"}) {
    expect_continuation(std::string("mlp(rate=0.01,patience=0,epochs=100,activation=") + name + ")", wave,
                        150, 5, 0.01, 0.1);
  }
}

TEST(Mlp, EveryRuleLearnsASineByEitherStrategy) {
  for (const char* rule : {"sgd", "momentum", "adam", "adaptive", "layerwise", "multipass"}) {
    for (const char* strategy : {"direct", "recursive"}) {
      expect_continuation(
          std::string("mlp(hidden=12,batch=8,activation=tanh,train=") + rule + ",strategy=" + strategy + ")",
          wave, 150, 5, 0.015, 0.1);
    }
  }
}

TEST(Networks, LearnTheLogisticMapThatALinearOneCannot) {
  Values values = {0.3};
  while (values.size() < 601) {
    values.push_back(3.9 * values.back() * (1 - values.back()));
  }
  const auto last_loss = [&](const std::string& spec) {
    return forecast_of(settings_of(spec, 1), values).fact<Values>("validation_loss").back();
  };
  const double linear = last_loss("linear_net(window=1)");
  for (const char* spec : {"mlp(window=1,epochs=60)", "rbf(window=1,units=8,epochs=60,rate=0.01)",
                           "jordan(window=1,epochs=60)"}) {
    EXPECT_LT(last_loss(spec), linear / 20) << spec;
  }
}

TEST(Networks, UseAFactorsFutureValues) {
  const Values price = sample("constant", 304, 1, 1, 3);
  const auto sales = [&](double t) { return 50 - 3 * (price[static_cast<std::size_t>(t)] - price[0]); };
  const double spread = 3 * (std::ranges::max(price) - std::ranges::min(price));
  for (const char* spec : {"linear_net(train=pinv,window=2)", "mlp(window=2,strategy=recursive,anchor=none)",
                           "jordan(window=2,hidden=8)", "gamma(trace=4,activation=linear)"}) {
    Settings settings = settings_of(spec, 4);
    settings.factors = {"price"};
    EXPECT_THAT(forecast_of(settings, tabled(sales, 0, 300), {price}).mean(),
                Pointwise(DoubleNear(0.04 * spread), tabled(sales, 300, 4)))
        << spec;
  }
}

TEST(Networks, NeverLearnFromTheirValidationBeforeRetraining) {
  Values values = sample("retail", 200, 12, 0.1);
  const Settings settings = settings_of("mlp(epochs=5)", 6, 12);
  const Result plain = forecast_of(settings, values);
  std::for_each(values.end() - 25, values.end(), [](double& value) { value = 100 - 40 * value; });
  const Result changed = forecast_of(settings, values);
  EXPECT_EQ(plain.fact<Values>("loss"), changed.fact<Values>("loss"));
  EXPECT_NE(plain.fact<Values>("validation_loss"), changed.fact<Values>("validation_loss"));
}

TEST(Networks, LearnWhatBeginsOnlyInThePartThatWouldBeHeldOut) {
  const auto launch = [](double t) { return t < 350 ? 0 : 100 + 20 * std::sin(t * std::numbers::pi / 3); };
  expect_continuation("mlp", launch, 400, 4, 6);

  const auto promotion = [](double t) { return t > 350 && std::fmod(t, 7) == 3 ? 1.0 : 0.0; };
  const auto sales = [&](double t) { return 100 + std::sin(t) + 30 * promotion(t); };
  Settings settings = settings_of("mlp", 4);
  settings.factors = {"promotion"};
  EXPECT_THAT(forecast_of(settings, tabled(sales, 0, 400), {tabled(promotion, 0, 404)}).mean(),
              Pointwise(DoubleNear(6), tabled(sales, 400, 4)));
}

TEST(Networks, AFactorThatHardlyEverMovedCannotWreckTheForecast) {
  Values price(300, 9.99);
  price[100] = 9.98;
  for (const char* spec : {"linear_net", "mlp"}) {
    Settings settings = settings_of(spec, 4, 12);
    settings.factors = {"price"};
    const auto at_price = [&](double future) {
      Values whole = price;
      whole.resize(304, future);
      return forecast_of(settings, sample("retail", 300, 12, 0.1), {whole}).mean();
    };
    EXPECT_THAT(at_price(9.89), Pointwise(DoubleNear(1e-9), at_price(9.98)));
  }
}

TEST(Networks, ThatDivergeAreRetriedAndThenFallBack) {
  const Values values = sample("retail", 100, 12, 0.1);
  const Result retried = forecast_of(settings_of("linear_net(rate=4)", 6, 12), values);
  EXPECT_EQ(retried.used, "linear_net");
  EXPECT_EQ(retried.fact<double>("rate"), 4 / std::pow(4, retried.fact<std::int64_t>("retries")));
  EXPECT_LT(retried.fact<double>("rate"), 1);

  const Result lost = forecast_of(settings_of("linear_net(rate=1e6)", 6, 12), values);
  EXPECT_EQ(lost.used, "seasonal_naive");
  EXPECT_THAT(lost.reason, HasSubstr("diverged at every rate from 1e+06 down to 977"));
}

TEST(Networks, DependOnTheSeedAndTheId) {
  const Values values = sample("retail", 100, 12, 0.1);
  Settings settings = settings_of("mlp(epochs=3)", 6, 12);
  const std::vector<Result> results = forecast_all(settings, {series_of(values), series_of(values, {}, "b")});
  settings.seed = 1;
  EXPECT_NE(results[0].mean(), results[1].mean());
  EXPECT_NE(results[0].mean(), forecast_of(settings, values).mean());
}

TEST(Networks, RefuseArgumentsThatDoNotSuitEachOther) {
  for (const auto& [spec, cause] : std::vector<std::pair<std::string, std::string>>{
           {"mlp(hidden=[3,4],activation=[tanh,relu,tanh])", "3 activations for 2 hidden layers"},
           {"mlp(activation=[tanh,swish])", "not valid"},
           {"mlp(hidden=[1,1,1,1,1,1,1,1,1])", "at most 8 hidden layers"},
           {"mlp(hidden=[4096,4096])", "may have 4194304"},
           {"mlp(momentum=0.5)", "needs train=momentum"},
           {"linear_net(train=pinv,epochs=3)", "epochs needs train=delta"},
           {"rbf(alpha=0.2)", "needs smooth=true"},
           {"gamma(units=3,mu=[0.1,0.2])", "2 values for 3 units"},
           {"gamma(mu=2)", "not valid"},
           {"gamma(learn_mu=true,train=adaptive)", "learn_mu needs"}}) {
    EXPECT_THAT([text = spec] { forecast_of(settings_of(text, 1), {1}); },
                ::testing::ThrowsMessage<InputError>(HasSubstr(cause)));
  }
}

// The forecast from the stored weights and scale alone, by a walk over the whole series.
Values naive_forecast(const network::Memory& memory, const Series& series, int horizon) {
  const network::Form& form = memory.form;
  const kernels::TrainingJob job{form.architecture(), {}, {}, memory.weights.trained};
  const NetworkOracle oracle(job);
  const network::Scale& scale = memory.channel.scale;
  Values fed;
  const auto feed = [&](double value) {
    fed.push_back(fed.empty() ? value : form.alpha * value + (1 - form.alpha) * fed.back());
  };
  for (const double value : series.values) {
    feed((value / scale.unit - scale.centre) / scale.spread);
  }

  Values forecast;
  Values outputs(form.steps);
  for (int t = form.window; std::ssize(forecast) < horizon; ++t) {
    Values inputs;
    std::transform(&fed[t - form.window], &fed[t - 1] + 1, std::back_inserter(inputs),
                   [&](double value) { return value - fed[t - 1]; });
    inputs.back() = memory.channel.level_gain * fed[t - 1];
    for (int at = t - std::min(form.window, form.steps); form.factors > 0 && at < t + form.steps; ++at) {
      inputs.push_back(memory.channel.factor_scales[0].scaled(series.factors[0][at]));
    }
    for (const double mu : memory.channel.mu) {
      inputs.push_back(fed[0] - fed[t - 1]);
      for (int back = 1; back <= t; ++back) {
        inputs.back() += mu * std::pow(1 - mu, back - 1) * (fed[t - back] - fed[0]);
      }
    }
    inputs.insert(inputs.end(), outputs.begin(), form.has_context ? outputs.end() : outputs.begin());
    outputs = oracle.layers_of({inputs}, false).back().front();
    if (t == std::ssize(fed)) {
      for (const double output : outputs) {
        forecast.push_back((scale.centre + scale.spread * (fed[t - 1] + output)) * scale.unit);
        feed(fed[t - 1] + output);
      }
    }
  }
  return forecast;
}

TEST(Networks, AnUpdatedStateForecastsAsANaiveWalkOverTheWholeSeries) {
  const Series series = series_of(sample("retail", 130, 12, 0.1), {sample("random_walk", 138, 1, 1)});
  for (const char* spec :
       {"linear_net", "mlp(hidden=[7,5],strategy=recursive)", "jordan", "jordan(strategy=recursive)",
        "rbf(smooth=true,units=9)", "gamma(learn_mu=true,mu=[0.02,1.5])"}) {
    Settings settings = settings_of(spec, 4, 12);
    settings.factors = {"price"};
    const Engine engine(settings, kHourly, {}, {});
    std::vector<FittedSeries> fitted = engine.fit(std::vector{Stretch::of(series, 0, 100)});
    engine.update(std::vector{fitted.data()}, std::vector{Stretch::of(series, 100, 130)});
    const auto& memory = dynamic_cast<const network::Memory&>(*fitted[0].models[0].state);
    EXPECT_THAT(predict_all(engine, fitted, {series}, 8).front().mean(),
                Pointwise(DoubleNear(1e-4), naive_forecast(memory, series, 8)))
        << spec;
  }
}

TEST(Networks, AStateWhosePartsDisagreeIsRefusedOnLoading) {
  const Engine engine(settings_of("gamma(epochs=1)", 2), kHourly, {}, {.store = true});
  const std::vector<void (*)(network::Memory&)> faults = {
      [](network::Memory& memory) { memory.weights.trained.pop_back(); },
      [](network::Memory& memory) { memory.channel.values.pop_back(); },
      [](network::Memory& memory) { memory.channel.memories.clear(); },
      [](network::Memory& memory) { memory.form.activations[0] = 7; },
      [](network::Memory& memory) { memory.form.has_context = true; },
      [](network::Memory& memory) { memory.place = 1; }};
  for (const auto spoil : faults) {
    FittedSeries series = std::move(fit_all(engine, {series_of(sample("retail", 40, 4, 0.1))}).front());
    spoil(dynamic_cast<network::Memory&>(*series.models[0].state));
    const std::string record = encode_series(engine, series);
    Fields field = Fields::reading(record);
    EXPECT_THROW(engine.fields(field, series), DamagedFields);
  }
}

// Forty points and a step of 0.03, as in the paper.
TEST(Jordan, TanhNeedsFewerEpochsThanSigmoidAndMomentumFewerAgain) {
  const std::vector<Function> functions = {
      [](double x) { return 0.4 * std::sin(5 * x) + 0.5; },
      [](double x) {
        return 0.2 * std::sin(20 * x) + 0.3 * std::cos(15 * x) + 0.1 * std::cos(5 * x) +
               0.3 * std::sin(3 * x);
      },
      [](double x) { return 0.1 * x + 0.1 * std::sin(x) + 0.05 * std::cos(30 * x); }};
  for (const Function& function : functions) {
    const auto epochs = [&](const std::string& choice) {
      const std::string spec =
          "jordan(window=15,hidden=15,rate=0.03,batch=1,patience=0,epochs=5000,target=1e-3," + choice + ")";
      const Result result =
          forecast_of(settings_of(spec, 1), tabled(function, 0, 40, 2 * std::numbers::pi / 39));
      EXPECT_EQ(result.fact<std::string>("stopped"), "target");
      return result.fact<std::int64_t>("epochs");
    };
    const std::int64_t plain = epochs("activation=tanh,momentum=0");
    EXPECT_LT(plain, epochs("activation=sigmoid,momentum=0"));
    EXPECT_LE(epochs("activation=tanh,momentum=0.2"), plain);
  }
}

TEST(Rbf, StartsFromAFitAndTrainingImprovesOnIt) {
  expect_continuation("rbf(epochs=0)", wave, 400, 5, 0.02, 0.1);
  expect_continuation("rbf(epochs=100)", wave, 400, 5, 0.004, 0.1);
  expect_continuation("rbf(epochs=100,smooth=true)", wave, 400, 5, 0.004, 0.1);
}

TEST(Gamma, LearnsAConstantAnAlternationAndACount) {
  for (const char* spec : {"gamma", "gamma(trace=1,units=1,learn_mu=true,rate=0.01)"}) {
    expect_continuation(spec, [](double) { return 1; }, 100, 6, 0);
    expect_continuation(spec, alternating, 100, 6, 0.05);
    expect_continuation(spec, [](double t) { return t + 1; }, 100, 6, 0.2);
  }
  expect_continuation("gamma(activation=sigmoid,anchor=none)", [](double) { return 1; }, 100, 6, 0);
}

TEST(Gamma, LearnsTheMuThatMadeTheSeries) {
  // y[t] = -3 z[t] + noise, where z has mu = 0.2.
  const Values noise = sample("constant", 4000, 1, 1);
  Values values;
  double memory = 0;
  for (const double shock : noise) {
    values.push_back(shock - noise[0] - 3 * memory);
    memory += 0.2 * (values.back() - memory);
  }
  const std::string spec =
      "gamma(trace=1,mu=0.5,learn_mu=true,hidden=2,activation=linear,anchor=none,rate=0.01,batch=128,epochs="
      "60,patience=0)";
  EXPECT_NEAR(forecast_of(settings_of(spec, 1), values).fact<Values>("mu").front(), 0.2, 0.05);
}

TEST(Gamma, AGroupLearnsATwoDimensionalAlternation) {
  const std::vector<Series> panel = {series_of(tabled(alternating, 0, 100)),
                                     series_of(tabled(alternating, 1, 100), {}, "b")};
  const std::vector<Result> results = forecast_all(settings_of("gamma(group=all)", 6), panel);
  for (int series = 0; series < 2; ++series) {
    EXPECT_EQ(results[series].fact<std::int64_t>("series"), 2);
    EXPECT_THAT(results[series].mean(), Pointwise(DoubleNear(0.05), tabled(alternating, 100 + series, 6)));
  }
}

class GammaGroup : public ::testing::Test {
 protected:
  // The follower's forecast, after a fit to 300 values and updates to the given lengths.
  Result follower_after(std::size_t leader_end, std::size_t follower_end) const {
    std::vector<FittedSeries> fitted =
        engine.fit(std::vector{Stretch::of(panel[0], 0, 300), Stretch::of(panel[1], 0, 300)});
    engine.update(
        std::vector{fitted.data(), fitted.data() + 1},
        std::vector{Stretch::of(panel[0], 300, leader_end), Stretch::of(panel[1], 300, follower_end)});
    return predict_all(engine, fitted, panel, 2).back();
  }

  // The follower repeats the leader's noise two steps later.
  Values noise = sample("constant", 402, 1, 1);
  double spread = std::ranges::max(noise) - std::ranges::min(noise);
  std::vector<Series> panel = {series_of({noise.begin() + 2, noise.end()}),
                               series_of({noise.begin(), noise.end() - 2}, {}, "b")};
  Engine engine{settings_of("gamma(group=all,trace=3,activation=linear,anchor=none)", 2), kHourly, {}, {}};
};

TEST_F(GammaGroup, OneSeriesForetellsAnotherHoweverUnevenlyTheyAreUpdated) {
  for (const auto& [leader, follower] : {std::pair(300, 300), {390, 390}, {395, 380}}) {
    EXPECT_THAT(follower_after(leader, follower).mean(),
                Pointwise(DoubleNear(0.03 * spread), std::span(noise).subspan(follower, 2)));
  }
}

TEST_F(GammaGroup, SeriesThatEndFarApartStepDown) {
  EXPECT_THAT(follower_after(301, 390).reason, HasSubstr("more than 64 steps apart"));
}

}  // namespace
}  // namespace fleetcast::testing
