#include "tests/support/back_ends.hpp"
#include "tests/support/seasonal_cases.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using Counts = std::vector<std::int64_t>;
using Precise = std::vector<long double>;

const double kGap = std::nan("");

long double dot_of(const Precise& a, const Precise& b) {
  long double sum = 0;
  for (std::size_t t = 0; t < a.size(); ++t) {
    sum += a[t] * b[t];
  }
  return sum;
}

// Least squares by Gram-Schmidt over the observed rows, with the rows ahead carried along. Returns the means
// and the deviations.
std::pair<Values, Values> naive_fit(const Values& values, int horizon, int degree, const Values& periods) {
  const int count = static_cast<int>(values.size());
  std::vector<Precise> columns(degree + 1 + 2 * periods.size());
  Precise residuals;
  for (int t = 0; t < count + horizon; ++t) {
    if (t < count && std::isnan(values[t])) {
      continue;
    }
    auto column = columns.begin();
    for (int k = 0; k <= degree; ++k) {
      column++->push_back(std::pow(static_cast<long double>(t), k));
    }
    for (const double period : periods) {
      column++->push_back(std::cos(2 * std::numbers::pi_v<long double> * t / period));
      column++->push_back(std::sin(2 * std::numbers::pi_v<long double> * t / period));
    }
    if (t < count) {
      residuals.push_back(values[t]);
    }
  }

  const std::size_t rows = residuals.size();
  Values means(horizon);
  Values deviations(horizon, 1);
  Values of_trend(horizon);
  for (auto column = columns.begin(); column != columns.end(); ++column) {
    const Precise past(column->begin(), column->end() - horizon);
    const long double squares = dot_of(past, past);
    for (auto later = column + 1; later != columns.end(); ++later) {
      const long double share = dot_of(past, *later) / squares;
      std::ranges::transform(*later, *column, later->begin(), [=](auto a, auto b) { return a - share * b; });
    }
    const long double weight = dot_of(past, residuals) / squares;
    std::ranges::transform(residuals, past, residuals.begin(),
                           [=](auto a, auto b) { return a - weight * b; });
    for (int step = 0; step < horizon; ++step) {
      const long double ahead = (*column)[rows + step];
      means[step] += static_cast<double>(weight * ahead);
      deviations[step] += static_cast<double>(ahead * ahead / squares);
      of_trend[step] += column - columns.begin() <= degree ? static_cast<double>(ahead * ahead / squares) : 0;
    }
  }

  long double shared = 0;
  for (std::size_t t = 1, row = 0; t < values.size(); ++t) {
    row += std::isnan(values[t]) ? 0 : 1;
    shared += std::isnan(values[t] + values[t - 1]) ? 0 : residuals[row] * residuals[row - 1];
  }
  const long double raw = shared / dot_of(residuals, residuals);
  const long double correlation = raw + (2 + 4 * raw) / rows;
  const long double persistence =
      std::clamp((1 + correlation) / (1 - correlation), 1.0L, rows / (degree + 4.0L));
  const long double variance = dot_of(residuals, residuals) / (rows - columns.size()) * (rows - degree - 1) /
                               (rows - (degree + 1) * persistence);
  for (int step = 0; step < horizon; ++step) {
    deviations[step] =
        static_cast<double>(std::sqrt((deviations[step] + (persistence - 1) * of_trend[step]) * variance));
  }
  return {means, deviations};
}

Values with_noise(Values values, double deviation, int number = 1) {
  const Values noise = sample("constant", static_cast<int>(values.size()), 1, 0.1, number);
  const Values level = sample("constant", 1, 1, 0, number);
  for (std::size_t t = 0; t < values.size(); ++t) {
    values[t] += deviation * (noise[t] / level[0] - 1) / 0.1;
  }
  return values;
}

class HarmonicOn : public OnEveryBackEnd {};

TEST_P(HarmonicOn, AgreesWithGramSchmidtAndLeavesGapsOut) {
  Values values = busy_series(203);
  std::fill_n(values.begin() + 60, 40, kGap);
  for (int degree = 0; degree <= 3; ++degree) {
    const Settings settings = settings_of(
        "harmonic(periods=[30.5,12,7],harmonics=[2,4,3],degree=" + std::to_string(degree) + ")", 19, 1, {95});
    const Result result = forecast_all(settings, {series_of(values)}, context).front();
    const auto [means, deviations] =
        naive_fit(values, 19, degree, {30.5, 15.25, 12, 6, 4, 3, 7, 3.5, 7 / 3.0});
    EXPECT_THAT(result.mean(), all_near(means, 1e-9));
    for (int step = 0; step < 19; ++step) {
      EXPECT_NEAR((result.columns[2][step] - means[step]) / 1.959963984540054, deviations[step], 1e-9);
    }
    EXPECT_EQ(result.columns, forecast_of(settings, values).columns);
  }
}

FLEETCAST_ON_EVERY_BACK_END(HarmonicOn);

TEST(Harmonic, ContinuesAFractionalPeriodOverALongSeries) {
  const auto formula = [](int t) {
    return 5e7 + 0.01 * t + 9 * sine_of(t, 365.25) + sine_of(t + 5, 365.25 / 3);
  };
  const Result result =
      forecast_of(settings_of("harmonic(periods=365.25)", 400), tabulated(0, 20'000, formula));
  EXPECT_THAT(result.fact<Counts>("harmonics"), ElementsAre(3));
  EXPECT_THAT(result.mean(), all_near(tabulated(20'000, 20'400, formula), 1e-7));
}

TEST(Harmonic, ChoosesThePlantedHarmonicsOfNestedPeriods) {
  const Values values = with_noise(
      tabulated(0, 1000, [](int t) { return 3 * sine_of(t, 24) + sine_of(t, 6) + 2 * sine_of(t, 84); }), 0.3);
  EXPECT_THAT(forecast_of(settings_of("harmonic(periods=[168,24,11])", 1), values).fact<Counts>("harmonics"),
              ElementsAre(0, 4, 2));
}

TEST(Harmonic, FindsPeriodsByItselfAndNoneInNoise) {
  const auto formula = [](int t) { return 10 + 3 * sine_of(t, 17.3) + 2 * sine_of(t, 7); };
  const Result result = forecast_of(settings_of("harmonic", 30), with_noise(tabulated(0, 500, formula), 0.2));
  EXPECT_THAT(result.fact<Values>("periods"), ElementsAre(7, DoubleNear(17.3, 0.02)));
  EXPECT_THAT(result.mean(), all_near(tabulated(500, 530, formula), 0.3));

  EXPECT_THAT(forecast_of(settings_of("harmonic", 1), with_noise(Values(300), 1)).fact<Values>("periods"),
              IsEmpty());
}

TEST(Harmonic, AllHarmonicsOfAnEvenPeriodRepeatAnyShape) {
  const auto formula = [](int t) { return t % 6 == 1 ? 7.0 : 1.0; };
  EXPECT_THAT(
      forecast_of(settings_of("harmonic(periods=[6,6],harmonics=99)", 12), tabulated(0, 31, formula)).mean(),
      all_near(tabulated(31, 43, formula), 1e-12));
}

TEST(Harmonic, AnUpdateGivesTheBitsOfALongerFit) {
  Values values = busy_series(400);
  values[50] = values[333] = kGap;
  values[390] = 300;
  const Settings settings = settings_of("harmonic(periods=[7,12],harmonics=3,degree=2)", 9, 1, {80});
  for (const int step : {1, 33, 999}) {
    EXPECT_EQ(updated_forecast(settings, values, 40, step).columns, forecast_of(settings, values).columns);
  }
}

TEST(Harmonic, AnUpdateKeepsTheChosenHarmonics) {
  const Values values =
      with_noise(tabulated(0, 300, [](int t) { return sine_of(t, 20) + sine_of(t, 10); }), 0.1);
  EXPECT_THAT(updated_forecast(settings_of("harmonic(periods=20)", 5), values, 200, 7).mean(),
              all_near(naive_fit(values, 5, 1, {20, 10}).first, 1e-10));
}

TEST(Harmonic, TooFewValuesStepDown) {
  EXPECT_THAT(forecast_of(settings_of("harmonic(periods=12,harmonics=3)", 1), busy_series(8)).reason,
              HasSubstr("8 values are too few for 8 terms"));
}

TEST(Harmonic, BadSpecsAreNamed) {
  expect_refused("harmonic(periods=[24,1.5])", "or a list of such, or auto");
  expect_refused("harmonic(periods=[24,auto])", "is not valid");
  expect_refused("harmonic(periods=[])", "is not valid");
  expect_refused("harmonic(harmonics=2.5)", "whole numbers");
  expect_refused("harmonic(periods=24,harmonics=[1,2])", "as many periods");
  expect_refused("harmonic(periods=[900,1001],harmonics=400)", "more than 500 harmonics");

  std::string periods = "2";
  for (int period = 3; period <= 502; ++period) {
    periods += ',' + std::to_string(period);
  }
  expect_refused("harmonic(harmonics=0,periods=[" + periods + "])", "more than 500 periods");
}

TEST(Harmonic, ADamagedStateIsRefused) {
  const std::string spec = "harmonic(periods=12,harmonics=2)";
  const std::string bytes = stored_state(spec, busy_series(50));
  EXPECT_NO_THROW(read_altered(spec, bytes, "period", 13.0));
  EXPECT_THROW(read_altered(spec, bytes, "period", 0.0), DamagedFields);
  EXPECT_THROW(read_altered(spec, bytes, "harmonics", std::int64_t{3}), DamagedFields);
  EXPECT_THROW(read_altered(spec, bytes, "degree", std::int64_t{-1}), DamagedFields);
}

}  // namespace
}  // namespace fleetcast::testing
