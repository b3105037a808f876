#include <fmt/format.h>

#include <numeric>

#include "tests/support/back_ends.hpp"
#include "tests/support/seasonal_cases.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::Each;
using ::testing::HasSubstr;

const double kGap = std::nan("");
const std::vector<std::string> kModels = {"croston", "sba", "tsb", "adida", "imapa"};

Values demand(int length) {
  return tabulated(0, length, [](std::int64_t t) {
    return (t * t * 7 + t * 3) % 19 < 4 ? 1 + t * 5 % 7 + t / 20 * 2 : 0;
  });
}

double rate_of(const std::string& spec, const Values& values) {
  const Result result = forecast_of(settings_of(spec, 3), values);
  EXPECT_EQ(result.reason, "");
  EXPECT_THAT(result.mean(), Each(result.mean()[0]));
  return result.mean()[0];
}

struct Smoothed {
  long double level;
  long double squares = 0;
};

// Of the totals of whole buckets, counted back from the end.
Smoothed smooth_buckets(const Values& values, int width, double alpha) {
  auto bucket = values.begin() + std::ssize(values) % width;
  Smoothed result{std::accumulate(bucket, bucket + width, 0.0L)};
  for (; bucket != values.end(); bucket += width) {
    const long double total = std::accumulate(bucket, bucket + width, 0.0L);
    result.squares += (total - result.level) * (total - result.level);
    result.level = alpha * total + (1.0L - alpha) * result.level;
  }
  return result;
}

TEST(Intermittent, AgreesWithStatsforecast) {
  const Values values = demand(83);
  EXPECT_NEAR(rate_of("croston", values), 1.869005772252, 1e-11);
  EXPECT_NEAR(rate_of("sba", values), 1.775555483639, 1e-11);
  EXPECT_NEAR(rate_of("tsb(alpha=0.2,beta=0.05)", values), 2.380152080107, 1e-11);

  // Both searches for alpha stop within about 1e-6 of it.
  EXPECT_NEAR(rate_of("croston(alpha=fit,beta=fit)", values), 2.478620410006, 1e-6);
  EXPECT_NEAR(rate_of("adida", values), 2.023614214156, 1e-6);
  EXPECT_NEAR(rate_of("imapa", values), 2.280063487999, 1e-6);
}

TEST(Intermittent, AWorkedExample) {
  // Sizes 4, 8 and 2 smooth to 4; intervals 2, 3 and 1 to 1.9375; occurrences to 0.390625.
  const Values values = {0, 4, 0, 0, 8, 2, 0};
  EXPECT_DOUBLE_EQ(rate_of("croston(alpha=0.5,beta=0.25)", values), 4 / 1.9375);
  EXPECT_DOUBLE_EQ(rate_of("sba(alpha=0.5,beta=0.25)", values), 0.875 * 4 / 1.9375);
  EXPECT_DOUBLE_EQ(rate_of("tsb(alpha=0.5,beta=0.5)", values), 4 * 0.390625);

  // Buckets of two are 4, 8 and 2, and of three 4 and 10.
  EXPECT_DOUBLE_EQ(rate_of("adida(alpha=0.5)", values), 4 / 2.0);
  EXPECT_DOUBLE_EQ(rate_of("adida(alpha=0.5,aggregation=3)", values), 7 / 3.0);
  EXPECT_DOUBLE_EQ(rate_of("imapa(alpha=1,aggregation=3)", values), (0 + 2 / 2.0 + 10 / 3.0) / 3);
}

class IntermittentOn : public OnEveryBackEnd {};

TEST_P(IntermittentOn, NoAlphaOnAFineGridBeatsTheOneFitted) {
  int inside = 0;
  for (int length = 20; length < 200; length += 9) {
    const Values values = demand(length);
    const Settings settings = settings_of("imapa(aggregation=4)", 1);
    const auto alphas = forecast_all(settings, {series_of(values)}, context).front().fact<Values>("alphas");
    EXPECT_EQ(alphas, forecast_of(settings, values).fact<Values>("alphas"));
    for (int width = 1; width <= 4; ++width) {
      const double alpha = alphas.at(width - 1);
      inside += alpha > 0.1 && alpha < 0.3 ? 1 : 0;
      const long double fitted = smooth_buckets(values, width, alpha).squares;
      for (int step = 0; step <= 200; ++step) {
        ASSERT_LE(fitted, smooth_buckets(values, width, 0.1 + 0.001 * step).squares * (1 + 1e-11)) << length;
      }
    }
  }
  EXPECT_GT(inside, 10);
}

FLEETCAST_ON_EVERY_BACK_END(IntermittentOn);

TEST(Intermittent, AFilledGapIsNoPeriodAndAReturnIsNoSale) {
  for (const std::string& model : kModels) {
    const double expected = rate_of(model, {0, 3, 0, 5, 0, 0, 0, 2, 0});
    EXPECT_EQ(rate_of(model, {0, 3, kGap, kGap, 0, 5, 0, kGap, 0, 0, kGap, 2, 0}), expected) << model;
    EXPECT_EQ(rate_of(model, {-1, 3, 0, 5, -5, 0, 0, 2, -2}), expected) << model;
  }
}

TEST(Intermittent, SeriesWithoutASaleStepDown) {
  for (const std::string& model : kModels) {
    const Result zeros = forecast_of(settings_of(model, 2), Values(9, 0));
    EXPECT_THAT(zeros.mean(), Each(0));
    EXPECT_THAT(zeros.reason, HasSubstr("all zeros"));

    const Result negative = forecast_of(settings_of(model, 2), {0, -3, 0, -1});
    EXPECT_THAT(negative.mean(), Each(-1));
    EXPECT_THAT(negative.reason, HasSubstr("no value is above zero"));
  }
  EXPECT_THAT(forecast_of(settings_of("adida(aggregation=5)", 1), {1, 0, 2}).reason,
              HasSubstr("3 values are fewer than the aggregation of 5"));
}

TEST(Intermittent, OneSale) {
  const Values values = {0, 0, 0, 8, 0, 0};
  EXPECT_DOUBLE_EQ(rate_of("croston", values), 2);
  EXPECT_DOUBLE_EQ(rate_of("tsb", values), 8 * 0.1 * 0.9 * 0.9);
  EXPECT_DOUBLE_EQ(rate_of("adida", values), 2);
}

TEST(Intermittent, WithoutZerosItIsExponentialSmoothing) {
  const Values values = busy_series(60);
  const auto expected = static_cast<double>(smooth_buckets(values, 1, 0.15).level);
  for (const char* model : {"croston", "tsb", "adida", "imapa"}) {
    EXPECT_NEAR(rate_of(fmt::format("{}(alpha=0.15)", model), values), expected, 1e-12) << model;
  }
}

TEST(Intermittent, AnUpdateEqualsALongerPass) {
  Values values = demand(3000);
  values[50] = values[2990] = kGap;
  for (const char* spec : {"croston", "sba(beta=0.3)", "tsb", "adida(aggregation=3,alpha=0.2)",
                           "imapa(aggregation=5,alpha=0.2)"}) {
    for (const int step : {1, 7, 5000}) {
      EXPECT_EQ(updated_forecast(settings_of(spec, 1), values, 40, step).mean()[0], rate_of(spec, values))
          << spec;
    }
  }
}

TEST(Intermittent, AnUpdateKeepsTheFittedAlphasAndRealignsTheBuckets) {
  const Values values = demand(4001);
  const Result result = updated_forecast(settings_of("imapa", 1), values, 83, 11);
  const auto alphas = forecast_of(settings_of("imapa", 1), demand(83)).fact<Values>("alphas");
  ASSERT_EQ(alphas.size(), 5);
  long double expected = 0;
  for (int width = 1; width <= 5; ++width) {
    expected += smooth_buckets(values, width, alphas[width - 1]).level / width / 5;
  }
  EXPECT_NEAR(result.mean()[0], static_cast<double>(expected), 1e-11);
}

TEST(Intermittent, AStateStopsGrowing) {
  for (const char* spec : {"croston", "tsb", "adida(alpha=0.1)", "imapa(alpha=0.1)"}) {
    EXPECT_EQ(stored_state(spec, demand(19 * 200)).size(), stored_state(spec, demand(19 * 1000)).size())
        << spec;
  }

  Values late(20'000);
  late.back() = 1;
  EXPECT_LT(stored_state("imapa", late).size(), 9 * late.size());
}

TEST(Intermittent, ADamagedStateIsRefused) {
  const std::string bytes = stored_state("imapa", demand(83));
  EXPECT_NO_THROW(read_altered("imapa", bytes, "alphas", 0.5));
  EXPECT_THROW(read_altered("imapa", bytes, "alphas", 0.0), DamagedFields);
  EXPECT_THROW(read_altered("imapa", bytes, "aggregation", std::int64_t{9}), DamagedFields);
  EXPECT_THROW(read_altered("imapa", bytes, "periods", std::int64_t{50}), DamagedFields);
  EXPECT_THROW(read_altered("imapa", bytes, "times", std::int64_t{-1}), DamagedFields);
}

}  // namespace
}  // namespace fleetcast::testing
