#include "host/analysis/periods.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <numbers>
#include <numeric>

#include "host/core/random.hpp"

namespace fleetcast {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::IsEmpty;
using ::testing::UnorderedElementsAre;
using Values = std::vector<double>;

double wave(int t, double length) {
  return std::sin(2 * std::numbers::pi * t / length);
}

template <class Formula>
Values make(int length, Formula formula, double noise = 0, std::uint64_t seed = 0) {
  Random random(seed, "periods");
  Values values(length);
  for (int t = 0; t < length; ++t) {
    values[t] = formula(t) + noise * random.normal();
  }
  return values;
}

Values lengths(const Values& values, double least_strength = 0) {
  Values found;
  for (const Period& period : find_periods(values, least_strength)) {
    found.push_back(period.length);
  }
  return found;
}

// A working week: a daily cycle, and lower weekends.
Values hourly_load(int length) {
  return make(
      length, [](int t) { return wave(t, 24) + 0.3 * wave(t, 12) - (t / 24 % 7 >= 5 ? 0.8 : 0); }, 0.1);
}

TEST(Periods, ASineOfSevenSteps) {
  const Values clean = make(100, [](int t) { return 0.3 * wave(t, 7); });
  ASSERT_THAT(lengths(clean), ElementsAre(7));
  const Period period = find_periods(clean).front();
  EXPECT_NEAR(period.strength, 1, 1e-3);
  EXPECT_NEAR(period.autocorrelation, 0.93, 0.01);  // 93 of the 100 values have a partner

  int right = 0;
  Random random(0, "uniform");
  for (int trial = 0; trial < 200; ++trial) {
    right +=
        lengths(make(100, [&](int t) { return clean[t] + random.uniform(-0.3, 0.3); })) == Values{7} ? 1 : 0;
  }
  EXPECT_GE(right, 195);
}

TEST(Periods, NoiseSeldomHasAny) {
  constexpr int kTrials = 400;
  for (const int length : {24, 100, 500}) {
    std::array<int, 3> alarms{};
    for (int trial = 0; trial < kTrials; ++trial) {
      Values values = make(length, [](int) { return 0; }, 1, trial);
      alarms[0] += lengths(values).empty() ? 0 : 1;
      const Values spikes = make(length, [&](int t) { return values[t] > 1.7 ? 1 : 0; });
      alarms[1] += lengths(spikes).empty() ? 0 : 1;
      std::partial_sum(values.begin(), values.end(), values.begin());
      alarms[2] += lengths(values).empty() ? 0 : 1;
    }
    // The rate is about 2%, and this is four standard deviations above that.
    EXPECT_THAT(alarms, ::testing::Each(::testing::Le(kTrials / 20))) << length;
  }
}

TEST(Periods, AnExactCycleGivesItsLengthAndNoMultipleOrPart) {
  for (const int length : {4, 5, 7, 12, 24, 52, 100, 365}) {
    const Values shape = make(length, [](int) { return 0; }, 1);
    for (const int cycles : {3, 10, 30}) {
      const int count = length * cycles;
      SCOPED_TRACE(count);
      EXPECT_THAT(lengths(make(count, [&](int t) { return wave(t + 1, length); })), ElementsAre(length));
      EXPECT_THAT(lengths(make(count, [&](int t) { return t % length + 0.1 * t; })), ElementsAre(length));
      EXPECT_THAT(lengths(make(count, [&](int t) { return shape[t % length]; })), ElementsAre(length));
    }
  }
}

TEST(Periods, AWeekSurvivesBesideItsDay) {
  EXPECT_THAT(lengths(hourly_load(1000)), ElementsAre(24, 168));
  EXPECT_THAT(lengths(hourly_load(1000), 0.5), ElementsAre(24));
}

TEST(Periods, OnlyTheEndOfAVeryLongSeriesCounts) {
  const auto changing = [](int t) { return t < 70'000 ? 5 * wave(t, 11) : wave(t, 24); };
  EXPECT_THAT(lengths(make(140'000, changing, 0.2)), ElementsAre(24));
}

TEST(Periods, FractionalAndNeighbouringLengths) {
  EXPECT_THAT(
      lengths(make(200, [](int t) { return wave(t, 7.3); }, 0.2)), ElementsAre(DoubleNear(7.3, 0.02)));
  EXPECT_THAT(lengths(make(
                  600, [](int t) { return wave(t, 57) + wave(t + 9, 70); }, 0.2)),
              UnorderedElementsAre(57, 70));
}

TEST(Periods, ATrendOrAGrowingSwingAddsNone) {
  EXPECT_THAT(
      lengths(make(144, [](int t) { return std::exp(t / 80.0) * (5 + wave(t, 12)); }, 0.1)), ElementsAre(12));
  EXPECT_THAT(lengths(make(144, [](int t) { return std::exp(t / 80.0); })), IsEmpty());
  EXPECT_THAT(lengths(make(144, [](int t) { return 1e9 + 0.1 * t; })), IsEmpty());
}

TEST(Periods, FlatAndShortSeriesHaveNone) {
  for (int length = 0; length < 40; ++length) {
    EXPECT_THAT(lengths(Values(length, 0.0)), IsEmpty());
    EXPECT_THAT(lengths(Values(length, 0.1)), IsEmpty());
    EXPECT_THAT(lengths(make(length, [](int t) { return t == 5 ? 1 : 0; })), IsEmpty());
  }
}

TEST(Periods, NeitherTheUnitNorTheLevelMatters) {
  const Values values = make(300, [](int t) { return wave(t, 7.3) + wave(t, 20); }, 0.2);
  const std::vector<Period> expected = find_periods(values);
  ASSERT_EQ(expected.size(), 2);
  for (const double factor : {0x1p-900, 0x1p30, 0x1p900}) {
    const std::vector<Period> found = find_periods(make(300, [&](int t) { return factor * values[t]; }));
    ASSERT_EQ(found.size(), 2);
    for (std::size_t p = 0; p < found.size(); ++p) {
      EXPECT_EQ(found[p].length, expected[p].length);
      EXPECT_EQ(found[p].strength, expected[p].strength);
    }
  }
  EXPECT_THAT(lengths(make(300, [&](int t) { return 1e9 + values[t]; })),
              UnorderedElementsAre(DoubleNear(7.3, 0.02), 20));
}

}  // namespace
}  // namespace fleetcast
