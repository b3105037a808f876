#include <gmock/gmock.h>

#include <Eigen/Cholesky>

#include "fleetcast/error.hpp"
#include "host/core/random.hpp"
#include "tests/support/forecasting.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Pointwise;
using Index = std::int64_t;

constexpr int kPeriod = 4;
const std::string kPlain =
    "period_ar(select=none,transform=none,history=all,calendar=none,carry=0,periods=1,";

Values noise(int length, const std::string& name, double level) {
  Random random(3, name);
  Values values(length);
  std::ranges::generate(values, [&] { return level + random.normal(); });
  return values;
}

// Least squares of y[t] on inputs(t), over every kPeriod-th t down from `last`, applied to inputs(at).
template <class Inputs>
double regress(const Values& y, Index last, Index at, Inputs inputs) {
  const auto row = [&](Index t) {
    const Values values = inputs(t);
    return Eigen::VectorXd(Eigen::Map<const Eigen::VectorXd>(values.data(), std::ssize(values)));
  };
  Eigen::MatrixXd normal = Eigen::MatrixXd::Zero(row(at).size(), row(at).size());
  Eigen::VectorXd right = Eigen::VectorXd::Zero(row(at).size());
  for (Index t = last; t >= kPeriod; t -= kPeriod) {
    normal += row(t) * row(t).transpose();
    right += row(t) * y[t];
  }
  return normal.llt().solve(right).dot(row(at));
}

TEST(PeriodAr, AWholePeriodIsThePapersRegressionOnThePeriodBefore) {
  constexpr int kLength = 240;
  Values y = noise(kLength, "y", 4);
  const Values load = noise(kLength + 2 * kPeriod, "load", 6);
  Settings settings = settings_of(kPlain + "functions=[x,sqrt],factor_periods=0)", 2 * kPeriod, kPeriod);
  settings.factors = {"load"};
  const Result result = forecast_of(settings, y, {load});

  y.resize(load.size());
  for (Index at = kLength; at < std::ssize(y); ++at) {
    y[at] = regress(y, kLength - kPeriod + at % kPeriod, at, [&](Index t) {
      Values inputs = {1};
      for (Index step = t - t % kPeriod; step < t - t % kPeriod + kPeriod; ++step) {
        inputs.insert(inputs.end(),
                      {y[step - kPeriod], std::sqrt(y[step - kPeriod]), load[step], std::sqrt(load[step])});
      }
      return inputs;
    });
  }
  EXPECT_THAT(result.mean(), Pointwise(DoubleNear(1e-7), std::span(y).subspan(kLength)));
}

TEST(PeriodAr, StepByStepTakesTheValuesJustBefore) {
  constexpr int kLength = 120;
  Values y = noise(kLength, "y", 4);
  const Result result = forecast_of(settings_of(kPlain + "mode=step)", 6, kPeriod), y);

  y.resize(kLength + 6);
  for (Index at = kLength; at < std::ssize(y); ++at) {
    y[at] = regress(y, kLength - kPeriod + at % kPeriod, at,
                    [&](Index t) { return Values{1, y[t - 1], y[t - 2], y[t - 3]}; });
  }
  EXPECT_THAT(result.mean(), Pointwise(DoubleNear(1e-9), std::span(y).subspan(kLength)));
}

// y = 3 + 0.5 y[t-4] + 2 load, exactly.
Series driven(int length) {
  Series series = series_of(Values(length, 1), {noise(length + 12, "load", 6)});
  for (int t = kPeriod; t < length; ++t) {
    series.values[t] = 3 + 0.5 * series.values[t - kPeriod] + 2 * series.factors[0][t];
  }
  return series;
}

TEST(PeriodAr, NamesItsTermsAndGoesOnFromAnyStepOfAPeriod) {
  Settings settings = settings_of("period_ar(transform=none,select=forward,history=all)", 6, kPeriod);
  settings.factors = {"load"};
  const Series whole = driven(220);
  for (const int length : {204, 205, 207}) {
    Series series = whole;
    series.values.resize(length);
    const Result result = after_updates(settings, series, 200, 1);
    EXPECT_THAT(result.fact<std::vector<std::string>>("formulas"),
                ::testing::Each("y = 3 + 0.5*y[t-4] + 2*load"));
    EXPECT_THAT(result.mean(), Pointwise(DoubleNear(1e-9), std::span(whole.values).subspan(length, 6)));
  }
}

TEST(PeriodAr, CarriesAShareOfItsRecentErrors) {
  Settings settings =
      settings_of("period_ar(transform=none,select=forward,history=all,carry=0.4)", 1, kPeriod);
  settings.factors = {"load"};
  Series series = driven(208);
  series.values[200] += 8;
  series.values.resize(204);
  const double plain = 3 + 0.5 * series.values[200] + 2 * series.factors[0][204];
  EXPECT_NEAR(after_updates(settings, series, 200, 4).mean()[0], plain + 0.4 * 0.25 * 8, 1e-9);
}

TEST(PeriodAr, TheEnsembleIsTheMeanOfItsHistories) {
  const Values y = sample("load", 24 * 120, 24, 0.1);
  const auto of = [&](const std::string& history) {
    return forecast_of(settings_of("period_ar(history=" + history + ")", 24, 24), y);
  };
  const Result all = of("auto");
  EXPECT_THAT(all.fact<std::vector<Index>>("history"), ElementsAre(56, 84, 113));
  Values mean(24);
  for (const char* history : {"56", "84", "all"}) {
    std::ranges::transform(mean, Values(of(history).mean()), mean.begin(),
                           [](double sum, double x) { return sum + x / 3; });
  }
  EXPECT_THAT(all.mean(), Pointwise(DoubleNear(1e-9), mean));
}

TEST(PeriodAr, ASpikeMovesItLittle) {
  Series series = driven(400);
  Settings settings = settings_of("period_ar(history=all)", kPeriod, kPeriod);
  settings.factors = {"load"};
  const Values calm = forecast_all(settings, {series}).front().mean();
  series.values[120] = 5000;
  EXPECT_THAT(forecast_all(settings, {series}).front().mean(), Pointwise(DoubleNear(1.5), calm));
  settings.models = {parse_spec("period_ar(history=all,transform=none)")};
  EXPECT_THAT(forecast_all(settings, {series}).front().mean(),
              ::testing::Not(Pointwise(DoubleNear(1.5), calm)));
}

TEST(PeriodAr, AFewPeriodsThatWanderAreNotPulledBackToTheirMean) {
  double own = 0;
  double shrunken = 0;
  for (int number = 0; number < 40; ++number) {
    Values y = sample("random_walk", 13, 1, 1, number);
    const double next = y.back();
    y.pop_back();
    own += std::abs(forecast_of(settings_of("period_ar", 1), y).mean()[0] - next);
    shrunken +=
        std::abs(forecast_of(settings_of("period_ar(select=lasso,shrink=true)", 1), y).mean()[0] - next);
  }
  EXPECT_LT(own, shrunken);
}

TEST(PeriodAr, LearnsHolidays) {
  Settings settings = settings_of("period_ar", 24, 24);
  Series series = series_of(noise(24 * 100, "y", 50));
  for (const Index day : {20, 33, 52, 61, 75, 90, 100}) {
    settings.holidays.push_back({series.timeline.start + day * kDay, "feast"});
    for (Index t = 24 * day; t < std::min(24 * day + 24, std::ssize(series.values)); ++t) {
      series.values[t] -= 10;
    }
  }
  EXPECT_THAT(forecast_all(settings, {series}).front().mean(), ::testing::Each(DoubleNear(40, 4)));
}

TEST(PeriodAr, TooLongAPeriodIsRefusedAndTooFewStepDown) {
  EXPECT_THAT([] { Engine(settings_of("period_ar", 1, 8760), kHourly, {}, {}); },
              ::testing::ThrowsMessage<InputError>(HasSubstr("the most is 4000")));
  EXPECT_THAT(forecast_of(settings_of("period_ar", 1, 12), noise(50, "y", 0)).reason,
              HasSubstr("it needs 5 periods of 12 values, and has 4"));
}

}  // namespace
}  // namespace fleetcast::testing
