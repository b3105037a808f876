#include "kernels/scan/scan.hpp"

#include <gtest/gtest.h>
#include <tbb/global_control.h>
#include <tbb/task_arena.h>

#include "tests/kernels/scan_cases.hpp"
#include "tests/support/back_ends.hpp"

namespace fleetcast::testing {
namespace {

using kernels::Matches;
using kernels::ScanJob;

class Scan : public OnEveryBackEnd {
 protected:
  Matches run(const ScanJob& job) const { return kernels::scan(context, {&job, 1}).front(); }
  void check(const ScanJob& job) const { expect_oracle(job, run(job)); }
};

std::vector<int> spaced(int last, int step, int count) {
  std::vector<int> values(count);
  for (int i = 0; i < count; ++i) {
    values[i] = last - (count - 1 - i) * step;
  }
  return values;
}

void expect_same_bits(const Matches& a, const Matches& b) {
  ASSERT_EQ(a.size(), b.size());
  for (std::size_t q = 0; q < a.size(); ++q) {
    ASSERT_EQ(std::tie(a[q].lag, a[q].correlation, a[q].slope, a[q].query_mean, a[q].candidate_mean),
              std::tie(b[q].lag, b[q].correlation, b[q].slope, b[q].query_mean, b[q].candidate_mean));
  }
}

TEST_P(Scan, OneOriginEqualsTheOracleOnHostileSeries) {
  for (const auto& [name, values] : hostile_series(700)) {
    SCOPED_TRACE(name);
    for (const int window : {2, 31, 32, 33, 216}) {
      check({values, {700}, {window}, 24, 1, {}});
    }
    check({values, {700}, {48}, 10, 24, {}});
  }
}

TEST_P(Scan, ManyOriginsAndWindowsEqualTheOracleOnHostileSeries) {
  for (const auto& [name, values] : hostile_series(330)) {
    SCOPED_TRACE(name);
    check({values, spaced(330, 8, 12), spaced(40, 4, 9), 8, 1, {}});
    check({values, spaced(323, 3, 9), {7, 11, 14, 18, 21}, 7, 5, {}});
  }
}

TEST_P(Scan, ShortSeriesHaveOnlyTheLagsThatFit) {
  for (const int length : {1, 2, 3, 4, 31, 32, 33, 63, 64, 65, 66, 67, 129}) {
    const auto values = load_like(length, length);
    check({values, {length}, {2, 3, 16, 200}, 1, 1, {}});
    check({values, {1, length}, {3}, 2, 7, {}});
  }
}

TEST_P(Scan, RandomJobsEqualTheOracle) {
  std::mt19937 random(11);
  const auto between = [&](int low, int high) { return std::uniform_int_distribution(low, high)(random); };
  for (int round = 0; round < 40; ++round) {
    SCOPED_TRACE(round);
    const auto values = load_like(between(5, 300), round);
    const auto factor = load_like(300, round + 100);
    ScanJob job{values, {}, {between(4, 20)}, between(1, 30), between(0, 1) == 0 ? 1 : between(2, 30), {}};
    for (int count = between(0, 5); count > 0; --count) {
      job.windows.push_back(job.windows.back() + between(1, 9));
    }
    for (int count = between(1, 12); count > 0; --count) {
      job.origins.push_back(between(1, static_cast<int>(values.size())));
    }
    if (round % 4 == 0) {
      job.factors.push_back({factor.data(), 0});
    }
    check(job);
  }
}

TEST_P(Scan, SeveralGroupsOfOriginsEqualTheOracle) {
  const auto values = load_like(260, 3);
  check({values, spaced(260, 1, 150), {4, 6, 8, 10}, 4, 1, {}});
}

TEST_P(Scan, ALongSeriesIsScannedToItsFirstValue) {
  auto values = load_like(9000, 5);
  for (int i = 0; i < 40; ++i) {
    values[i] = 3 - 2 * values[8960 + i];
  }
  const ScanJob job{values, {9000}, {40}, 24, 1, {}};
  const Matches matches = run(job);
  EXPECT_EQ(matches[0].lag, 8960);
  EXPECT_NEAR(matches[0].correlation, -1, 1e-12);
  EXPECT_NEAR(matches[0].slope, -0.5, 1e-12);
}

TEST_P(Scan, ALongSmoothWindowEqualsTheOracle) {
  auto values = load_like(5400, 5);
  for (int t = 0; t < 5400; ++t) {
    values[t] += 100 * std::sin(t / 900.0);
  }
  check({values, {5400}, {5000}, 24, 1, {}});
}

TEST_P(Scan, AHighLevelGivesTheLagOfTheCentredSeries) {
  auto centred = load_like(3000, 9);
  std::vector<double> raised;
  for (double& value : centred) {
    raised.push_back(value + 1e9);
    value = raised.back() - 1e9;
  }
  expect_same_bits(run({raised, {2900, 3000}, {48, 216}, 24, 1, {}}),
                   run({centred, {2900, 3000}, {48, 216}, 24, 1, {}}));
}

TEST_P(Scan, LagsWithinTheToleranceAreTiedAndTheSmallestWins) {
  // Two copies of the query, the nearer one spoilt by less than the tolerance, and then by more.
  for (const auto& [spoil, winner] : {std::pair(2e-5, 100), std::pair(2e-3, 300)}) {
    auto values = load_like(400, 2);
    std::copy_n(values.begin() + 370, 30, values.begin() + 270);
    std::copy_n(values.begin() + 370, 30, values.begin() + 70);
    values[280] += spoil;
    EXPECT_EQ(run({values, {400}, {30}, 1, 1, {}})[0].lag, winner);
  }
}

TEST_P(Scan, FactorsAreProjectedOut) {
  const auto weather = load_like(400, 21);
  std::vector<double> promotion(400);
  std::vector<double> no_promotion(400);
  const std::vector<double> open(400, 1);
  for (int t = 0; t < 400; ++t) {
    promotion[t] = t % 11 < 2 ? 1 : 0;
    no_promotion[t] = 1 - promotion[t];
  }

  for (const std::string name :
       {"plain", "offset 1e9", "loud then quiet", "flat stretches", "gaps", "flat"}) {
    SCOPED_TRACE(name);
    const auto values = hostile_series(400).at(name);
    const std::vector<kernels::ScanFactor> factors = {
        {promotion.data(), 0}, {no_promotion.data(), 0}, {open.data(), 0}, {weather.data() + 100, 100}};
    check({values, spaced(400, 12, 6), {12, 18, 24, 30}, 12, 1, factors});
    check({values, {400}, {100}, 12, 6, factors});
  }
}

TEST_P(Scan, AQueryThatTheFactorsExplainHasNoMatch) {
  const auto factor = load_like(200, 1);
  std::vector<double> values(200);
  std::ranges::transform(factor, values.begin(), [](double x) { return 5 + 3 * x; });
  EXPECT_EQ(run({values, {200}, {20}, 5, 1, {{factor.data(), 0}}})[0].lag, 0);
}

TEST_P(Scan, ABatchGivesTheBitsOfTheBaselineOnEachJobAlone) {
  const auto series = hostile_series(500);
  const auto factor = load_like(500, 4);
  std::vector<ScanJob> jobs;
  for (const auto& [name, values] : series) {
    const int length = 500 - 13 * static_cast<int>(jobs.size());
    jobs.push_back({std::span(values).first(length), spaced(length, 12, 5), {12, 18, 24}, 12, 1, {}});
    if (jobs.size() % 3 == 0) {
      jobs.back().factors.push_back({factor.data(), 0});
    }
  }

  const std::vector<Matches> together = kernels::scan(context, jobs);
  for (std::size_t j = 0; j < jobs.size(); ++j) {
    expect_same_bits(together[j], kernels::scan({}, {&jobs[j], 1}).front());
  }
}

TEST_P(Scan, ThreadsDoNotChangeTheBits) {
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 7);
  for (const auto& [name, values] : hostile_series(1500)) {
    SCOPED_TRACE(name);
    const ScanJob job{values, spaced(1500, 8, 12), spaced(40, 4, 9), 8, 1, {}};
    expect_same_bits(tbb::task_arena(7).execute([&] { return run(job); }),
                     tbb::task_arena(1).execute([&] { return kernels::scan({}, {&job, 1}).front(); }));
  }
}

FLEETCAST_ON_EVERY_BACK_END(Scan);

TEST(ScanJob, BrokenRulesAreRefused) {
  const auto values = load_like(50, 1);
  const std::vector<ScanJob> jobs = {
      {values, {51}, {4}, 1, 1, {}},    {values, {0}, {4}, 1, 1, {}},
      {values, {50}, {}, 1, 1, {}},     {values, {50}, {1}, 1, 1, {}},
      {values, {50}, {4}, 0, 1, {}},    {values, {50}, {4}, 1, 0, {}},
      {values, {50}, {6, 6}, 1, 1, {}}, {values, {50}, {4}, 1, 1, {{values.data(), 47}}}};
  for (const ScanJob& job : jobs) {
    EXPECT_THROW(kernels::scan({}, {&job, 1}), std::invalid_argument);
  }
}

}  // namespace
}  // namespace fleetcast::testing
