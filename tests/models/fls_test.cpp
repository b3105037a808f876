#include <gmock/gmock.h>

#include <Eigen/Cholesky>
#include <numeric>

#include "fleetcast/error.hpp"
#include "host/core/random.hpp"
#include "kernels/flexible/flexible.hpp"
#include "tests/support/back_ends.hpp"
#include "tests/support/forecasting.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::HasSubstr;
using ::testing::Pointwise;
using Index = std::int64_t;

constexpr Index kRows = 30;
constexpr Index kTerms = 3;
constexpr int kHorizon = 4;

// y = 5 + (a slope that turns) * price - wind, in noise.
struct Market {
  Values price;
  Values wind;
  Values y;

  explicit Market(Index rows = kRows, double turn = 1) : price(rows + kHorizon), wind(price), y(rows) {
    Random random(2, "market");
    std::ranges::generate(price, [&] { return 3 + random.normal(); });
    std::ranges::generate(wind, [&] { return random.normal(); });
    for (Index t = 0; t < rows; ++t) {
      y[t] = 5 + (2 + turn * std::sin(0.05 * static_cast<double>(t))) * price[t] - wind[t] +
             0.1 * random.normal();
    }
  }

  Values rows() const {
    Values numbers;
    for (std::size_t t = 0; t < y.size(); ++t) {
      numbers.insert(numbers.end(), {1, price[t], wind[t], y[t]});
    }
    return numbers;
  }

  Series series() const { return series_of(y, {price, wind}); }
};

// The normal equations of the whole objective: [row][term].
Values dense_solve(const Values& rows, double lambda, const Values& v, const Values& u) {
  const Index count = std::ssize(rows) / (kTerms + 1);
  Eigen::MatrixXd normal = Eigen::MatrixXd::Zero(count * kTerms, count * kTerms);
  Eigen::VectorXd right(count * kTerms);
  for (Index at = 0; at < count * kTerms; ++at) {
    const Index t = at / kTerms;
    const Index i = at % kTerms;
    const double* row = &rows[t * (kTerms + 1)];
    right[at] = row[i] * row[kTerms];
    for (Index j = 0; j < kTerms; ++j) {
      normal(at, t * kTerms + j) += row[i] * row[j];
    }
    if (t > 0) {
      normal(at, at) += lambda * u[i];
      normal(at - kTerms, at - kTerms) += lambda * u[i] * v[i] * v[i];
      normal(at, at - kTerms) = normal(at - kTerms, at) = -lambda * u[i] * v[i];
    }
  }
  const Eigen::VectorXd solution = normal.llt().solve(right);
  return {solution.begin(), solution.end()};
}

Settings fls(const std::string& parameters) {
  Settings settings = settings_of("fls(lags=none," + parameters + ")", kHorizon);
  settings.factors = {"price", "wind"};
  return settings;
}

void expect_dense(const std::string& parameters, const Values& v, const Values& u) {
  Market market;
  Values rows = market.rows();
  market.y[11] = std::nan("");
  std::fill_n(&rows[11 * (kTerms + 1)], kTerms + 1, 0);
  const Values dense = dense_solve(rows, 7, v, u);

  const Result result = forecast_all(fls("lambda=7,paths=true" + parameters), {market.series()}).front();
  const std::array names = {"paths.constant", "paths.price", "paths.wind"};
  for (Index at = 0; at < kRows * kTerms; ++at) {
    ASSERT_NEAR(result.fact<Values>(names[at % kTerms]).at(at / kTerms), dense[at], 1e-9) << at;
  }
  for (int step = 0; step < kHorizon; ++step) {
    const auto coefficient = [&](Index i) {
      return std::pow(v[i], step + 1) * dense[(kRows - 1) * kTerms + i];
    };
    EXPECT_NEAR(result.mean()[step],
                coefficient(0) + coefficient(1) * market.price[kRows + step] +
                    coefficient(2) * market.wind[kRows + step],
                1e-9);
  }
}

TEST(Fls, EqualsADenseSolve) {
  expect_dense("", {1, 1, 1}, {1, 1, 1});
}

TEST(Fls, EqualsADenseSolveWithGivenDiagonals) {
  expect_dense(",V=[1,0.9,0],U=[50,0.5,2]", {1, 0.9, 0}, {50, 0.5, 2});
}

class Flexible : public OnEveryBackEnd {};

TEST_P(Flexible, LeavingOneOutEqualsADenseSolveWithoutEachValue) {
  const Values rows = Market(14).rows();
  const Values v = {1, 0.9, 1};
  const Values freedom = {0.5, 2, 1};
  const kernels::flexible::ByLane lambdas = {0.1, 1, 3, 10, 30, 100, 1e3, 1e4};
  const auto found =
      kernels::flexible::score(context.simd, {kTerms, v.data(), freedom.data()}, {rows.data(), 14},
                               kernels::flexible::Evidence::all_other_rows, lambdas);
  for (std::size_t lane = 0; lane < lambdas.size(); ++lane) {
    double sum = 0;
    for (Index t = 0; t < 14; ++t) {
      Values without = rows;
      std::fill_n(&without[t * (kTerms + 1)], kTerms + 1, 0);
      const Values x = dense_solve(without, lambdas[lane], v, {2, 0.5, 1});
      const double* row = &rows[t * (kTerms + 1)];
      sum += std::pow(row[kTerms] - std::inner_product(row, row + kTerms, &x[t * kTerms], 0.0), 2);
    }
    EXPECT_NEAR(found[lane], sum, 1e-8 * sum) << lambdas[lane];
  }
}

FLEETCAST_ON_EVERY_BACK_END(Flexible);

TEST(Fls, ChoosesToDriftOnlyWhereTheCoefficientsDo) {
  const Result turning = forecast_all(fls("lambda=auto"), {Market(400).series()}).front();
  EXPECT_LT(turning.fact<double>("lambda"), 16);
  EXPECT_NEAR(turning.fact<double>("coefficients.price"), 2 + std::sin(0.05 * 399), 0.25);
  EXPECT_GT(forecast_all(fls("lambda=auto"), {Market(400, 0).series()}).front().fact<double>("lambda"), 1000);
}

TEST(Fls, ALagDoesNotGiveItsOwnValueAwayToTheChoiceOfLambda) {
  Random random(5, "steady");
  Values y(400, 100);
  for (std::size_t t = 1; t < y.size(); ++t) {
    y[t] = 30 + 0.7 * y[t - 1] + random.normal();
  }
  const Result result = forecast_of(settings_of("fls", 1), y);
  EXPECT_GT(result.fact<double>("lambda"), 1000);
  EXPECT_NEAR(result.fact<double>("coefficients.y[t-1]"), 0.7, 0.15);
}

TEST(Fls, AnUpdateEqualsALongerPass) {
  Series series = Market(80).series();
  series.values[60] = std::nan("");
  Settings settings = fls("lambda=20");
  settings.models = {parse_spec("fls(lambda=20,lags=2,rolling=5)")};
  EXPECT_THAT(after_updates(settings, series, 40, 3).mean(),
              Pointwise(DoubleNear(1e-9), forecast_all(settings, {series}).front().mean()));
}

double smoothed(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), values[0],
                         [](double level, double x) { return 0.7 * level + 0.3 * x; });
}

TEST(Fls, SmoothsTheFactorsForwardAndMayAdaptToTheSmoothedSeries) {
  const Market market;
  const Values next = {1, smoothed(std::span(market.price).first(kRows)),
                       smoothed(std::span(market.wind).first(kRows)), smoothed(market.y)};
  const auto fitted_last = [&](const Values& rows) {
    const Values x = dense_solve(rows, 7, {1, 1, 1}, {1, 1, 1});
    return std::inner_product(x.end() - kTerms, x.end(), next.begin(), 0.0);
  };

  Values rows = market.rows();
  const Engine engine(fls("lambda=7"), kHourly, {}, {});
  const std::vector<FittedSeries> fitted = fit_all(engine, {market.series()});
  EXPECT_NEAR(engine.predict(std::vector{Ahead{fitted.data(), {}}}, 1)[0][0].numbers[0], fitted_last(rows),
              1e-9);

  for (const double mean :
       Values(forecast_all(fls("lambda=7,future=smooth,adapt=true"), {market.series()})[0].mean())) {
    rows.insert(rows.end(), next.begin(), next.end());
    EXPECT_NEAR(mean, fitted_last(rows), 1e-9);
  }
}

TEST(Fls, DiagonalsOfTheWrongLengthAreRefusedWithTheTerms) {
  EXPECT_THAT([] { Engine(fls("V=[1,1]"), kHourly, {}, {}); },
              ::testing::ThrowsMessage<InputError>(HasSubstr("one for each of the constant, price, wind")));
}

}  // namespace
}  // namespace fleetcast::testing
