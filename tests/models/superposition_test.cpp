// `superposition`: planted formulas, its front, and its derived series against plain sums.

#include <gmock/gmock.h>

#include <cmath>
#include <functional>
#include <numeric>

#include "host/models/superposition/fitting.hpp"
#include "tests/support/forecasting.hpp"
#include "tests/support/formula_series.hpp"
#include "tests/support/linked_series.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::HasSubstr;
using ::testing::Pointwise;
using namespace superposition;

constexpr int kLength = 200;
constexpr int kHorizon = 5;

// A series that is a formula of the factors a, b and c, which run on over the horizon.
struct Planted {
  explicit Planted(const std::function<double(double, double, double)>& formula, double noise_size = 0)
      : series(series_of(Values(kLength), std::vector(3, Values(kLength + kHorizon)))) {
    Noise noise;
    for (int t = 0; t < kLength + kHorizon; ++t) {
      const double a = series.factors[0][t] = 1 + 4 * noise.uniform();
      const double b = series.factors[1][t] = 10 + 20 * noise.uniform();
      const double c = series.factors[2][t] = 6 * noise.uniform() - 3;
      (t < kLength ? series.values[t] : future.emplace_back()) =
          formula(a, b, c) + (t < kLength ? noise_size * noise() : 0);
    }
  }

  static Settings settings(const std::string& spec = "superposition") {
    Settings settings = settings_of(spec, kHorizon);
    settings.factors = {"a", "b", "c"};
    return settings;
  }

  Result forecast(const std::string& spec = "superposition") const {
    return forecast_all(settings(spec), {series}).front();
  }

  Series series;
  Values future;
};

double wave(double a, double b, double c) {
  return 5 + 2 * a * b + 3 * std::sin(1.5 * c + 0.4);
}

TEST(Superposition, PlantedFormulasAreRecoveredAndWrittenInTheUsersUnits) {
  const std::vector<std::pair<std::string, double (*)(double, double, double)>> cases = {
      {"2*a*b + 3*sin(1.5*c + 0.4) + 5", wave},
      {"b/a + exp(0.7*c)", [](double a, double b, double c) { return b / a + std::exp(0.7 * c); }},
      {"-c^2 + 4*log(b)", [](double, double b, double c) { return 4 * std::log(b) - c * c; }},
      {"sqrt(a)*b", [](double a, double b, double) { return std::sqrt(a) * b; }},
      {"7*tanh(2*c - 1)", [](double, double, double c) { return 7 * std::tanh(2 * c - 1); }}};
  for (const auto& [text, formula] : cases) {
    const Planted planted(formula);
    const Result result = planted.forecast();
    EXPECT_EQ(result.fact<std::string>("formula"), text);
    EXPECT_THAT(result.mean(), Pointwise(DoubleNear(1e-5), planted.future));
  }
}

TEST(Superposition, UnderNoiseTheFrontFallsToTheNoiseAndTheChoiceIsThePlantedSize) {
  const Planted planted(wave, 0.2);
  const Result result = planted.forecast();
  const auto sizes = result.fact<std::vector<std::int64_t>>("front.size");
  const auto errors = result.fact<Values>("front.rmse");
  EXPECT_EQ(std::ranges::adjacent_find(sizes, std::greater_equal{}), sizes.end());
  EXPECT_EQ(std::ranges::adjacent_find(errors, std::less_equal{}), errors.end());
  EXPECT_NEAR(errors.back(), 0.2, 0.04);
  EXPECT_EQ(result.fact<std::int64_t>("size"), 10);
  EXPECT_THAT(result.fact<std::vector<std::string>>("most_used"), ::testing::IsSupersetOf({"a", "b", "c"}));
  EXPECT_THAT(result.mean(), Pointwise(DoubleNear(0.15), planted.future));
}

TEST(Superposition, TheAlphabetAndTheSizeBind) {
  const Result result = Planted(wave).forecast("superposition(functions=[multiply,sqrt],size=8)");
  for (const std::string& formula : result.fact<std::vector<std::string>>("front.formula")) {
    EXPECT_THAT(formula, ::testing::Not(::testing::ContainsRegex("sin|exp|log|tanh|/")));
  }
  EXPECT_LE(result.fact<std::vector<std::int64_t>>("front.size").back(), 8);
  EXPECT_THAT(result.fact<std::string>("formula"), HasSubstr("*a*b"));
}

TEST(Superposition, AMapIsRecoveredAndGoesOnFromAnUpdate) {
  Values values = {0.1, 0.1};
  values.resize(kLength + kHorizon);
  for (std::size_t t = 2; t < values.size(); ++t) {
    values[t] = 1 - 1.4 * values[t - 1] * values[t - 1] + 0.3 * values[t - 2];
  }
  const Series series = series_of({values.begin(), values.begin() + kLength});
  const Result result = after_updates(settings_of("superposition", kHorizon), series, 150, 7);
  EXPECT_EQ(result.fact<std::string>("formula"), "-1.4*last^2 + 0.3*previous + 1");
  EXPECT_EQ(result.fact<std::string>("strategy"), "recursive");
  EXPECT_THAT(result.mean(), Pointwise(DoubleNear(1e-9), Values(values.begin() + kLength, values.end())));
}

// An input that held its own target, or a later value, would bring the error far below the noise.
TEST(Superposition, NothingExplainsNoise) {
  Values values(400);
  std::ranges::generate(values, Noise());
  for (const char* spec : {"superposition(strategy=direct)", "superposition(strategy=recursive)"}) {
    const Result result = forecast_of(settings_of(spec, kHorizon, 12), values);
    EXPECT_GT(result.fact<Values>("front.rmse").back(), 0.85);
    EXPECT_GT(std::ranges::min(result.fact<Values>("front.held_out_rmse")), 0.85);
    EXPECT_THAT(result.mean(), ::testing::Each(DoubleNear(0, 0.6)));
  }
}

TEST(Superposition, WhereAFormulaHasNoValueThePlainOneStandsIn) {
  Planted planted([](double, double b, double) { return 4 * std::log(b); });
  planted.series.factors[1][kLength + 1] = -1;
  const Result result = planted.forecast();
  EXPECT_EQ(result.used, "superposition");
  EXPECT_NEAR(result.mean()[0], planted.future[0], 1e-9);
  EXPECT_NEAR(result.mean()[1], 4 * std::log(20), 1);
}

TEST(Superposition, DerivedSeriesAreWhatTheirNamesSay) {
  const Values y = sales(100, 1);
  const std::vector<int> seasons = {7};
  const History history{
      .id = "a", .timeline = {}, .values = y, .filled = {}, .factors = {}, .seasons = seasons};
  Derived derived(history, y, std::vector<std::int64_t>{5}, kernels::SimdLevel::baseline);
  std::ranges::for_each(y, [&](double value) { derived.add(value); });

  const std::vector<Symbol> symbols = derived.symbols(1);
  const auto at = [&](const std::string& name, int step) {
    Values inputs(derived.inputs());
    derived.forecast(step, inputs.data(), 1);
    return inputs.at(std::ranges::find(symbols, name, &Symbol::name) - symbols.begin());
  };
  EXPECT_EQ(at("last", 9), y[99]);
  EXPECT_EQ(at("previous", 9), y[98]);
  EXPECT_EQ(at("cycle_7", 9), y[94]);
  EXPECT_NEAR(at("cycles_7", 9), (y[94] + y[87] + y[80] + y[73]) / 4, 1e-12);
  EXPECT_NEAR(at("change_7", 2), (y[99] - y[92]) * 0.81, 1e-12);
  EXPECT_NEAR(at("mean_5", 9), std::accumulate(y.begin() + 95, y.end(), 0.0) / 5, 1e-12);
}

TEST(Superposition, ThePlainFormulaIsTheClassicalThetaMethod) {
  const Values y = sales(14, 1);  // too short for a search
  const Result plain = forecast_of(settings_of("superposition", 3), y);
  double moment = 0;
  for (int t = 0; t < 14; ++t) {
    moment += (t - 6.5) * y[t];
  }
  EXPECT_EQ(plain.fact<std::string>("formula"), "level + trend");
  EXPECT_NEAR(plain.mean()[2] - plain.mean()[1], moment / (14 * (14 * 14 - 1) / 12.0) / 2, 1e-12);
}

TEST(Superposition, OnePassOverATermGivesTheErrorsOfFitsMadeAfresh) {
  std::vector<Values> x = five_series(61);
  std::ranges::for_each(x[4], [first = x[4][0]](double& value) { value -= first; });
  const auto fitted = [&](const std::vector<int>& columns) {
    Projection projection(kernels::columns::loops(kernels::SimdLevel::baseline), x[0]);
    std::ranges::for_each(columns, [&](int column) { projection.add(x[column]); });
    return projection;
  };

  Projection projection = fitted({1, 2, 3});
  projection.prepare_swaps();
  projection.weigh(x[4].data());
  EXPECT_NEAR(projection.error_with(), fitted({1, 2, 3, 4}).error(), 1e-12);
  EXPECT_NEAR(projection.error_without(0), fitted({2, 3}).error(), 1e-12);
  EXPECT_NEAR(projection.error_instead_of(0), fitted({2, 3, 4}).error(), 1e-12);
  EXPECT_NEAR(projection.error_instead_of(1), fitted({1, 3, 4}).error(), 1e-12);
}

TEST(Superposition, AStoredTreeThatIsNotWellFormedIsRefused) {
  const Node product{-1, {Function::multiply}};
  for (const Tree& tree : {Tree{}, Tree{{0}, product}, Tree{{0}, {1}}, Tree{{0}, {-1, {Function::shift}}}}) {
    std::string bytes;
    Fields writing = Fields::writing(bytes);
    Term{tree}.fields(writing);
    Fields reading = Fields::reading(bytes);
    EXPECT_THROW(Term{}.fields(reading), DamagedFields);
  }
}

}  // namespace
}  // namespace fleetcast::testing
