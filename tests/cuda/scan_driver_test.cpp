// What the scan's CUDA driver adds to the arithmetic: thread orders, splitting, refusals, overlap and
// callers.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <thread>

#include "tests/cuda/emulated_device.hpp"
#include "tests/kernels/scan_cases.hpp"

namespace fleetcast::testing {
namespace {

using emulator::Counters;
using emulator::Order;
using kernels::ScanJob;

constexpr std::size_t kKiB = 1024;

std::vector<int> every(int step, int first, int last) {
  std::vector<int> values;
  for (int value = first; value <= last; value += step) {
    values.push_back(value);
  }
  return values;
}

class ScanDriver : public OnEmulatedDevice {
 protected:
  // Returns the counters, of which `downloads` is the number of batches.
  Counters expect_cpu_bits(const std::vector<ScanJob>& jobs) const {
    const auto fields = [](const kernels::Match& m) {
      return std::tuple(m.lag, m.correlation, m.slope, m.query_mean, m.candidate_mean);
    };
    const auto expected = kernels::scan({}, jobs);
    const auto found = kernels::scan(context, jobs);
    for (std::size_t job = 0; job < jobs.size(); ++job) {
      for (std::size_t query = 0; query < expected[job].size() && !HasFailure(); ++query) {
        EXPECT_EQ(fields(found[job][query]), fields(expected[job][query]))
            << "job " << job << ", query " << query;
      }
    }
    return module_control().counters();
  }

  std::vector<ScanJob> mixed_batch() const {
    std::vector<ScanJob> jobs;
    for (const auto& [name, values] : hostile) {
      jobs.push_back({values, every(8, 560, 600), {8, 12, 16, 20}, 8, 1, {}});
      jobs.push_back({values, {3, 301, 599}, {2, 33, 70}, 5, 7, {}});
      jobs.push_back({values, {590, 600}, {24}, 12, 1, {{factor.data(), 0}}});
      jobs.push_back({values, {20}, {50}, 1, 1, {}});
    }
    return jobs;
  }

  const std::map<std::string, std::vector<double>> hostile = hostile_series(600);
  const std::vector<double> factor = load_like(6000, 31);
};

TEST_F(ScanDriver, EveryThreadOrderGivesTheCpusBits) {
  for (const auto& [order, seed] : {std::pair(Order::forward, 1U), std::pair(Order::reverse, 1U),
                                    std::pair(Order::random, 1U), std::pair(Order::random, 2U)}) {
    open({.order = order, .seed = seed});
    expect_cpu_bits(mixed_batch());
  }
}

TEST_F(ScanDriver, MoreJobsTakeNoMoreLaunchesCopiesOrAllocations) {
  const ScanJob job{hostile.at("plain"), {600}, {24}, 12, 1, {}};
  open({});
  const Counters one = expect_cpu_bits({job});
  open({});
  const Counters many = expect_cpu_bits(std::vector(200, job));
  EXPECT_EQ(many.launches, one.launches);
  EXPECT_EQ(many.uploads, one.uploads);
  EXPECT_EQ(many.downloads, 1);
  EXPECT_EQ(expect_cpu_bits(std::vector(200, job)).allocations, many.allocations);
}

TEST_F(ScanDriver, SlotsThatOutgrowSharedMemoryGiveTheSameBits) {
  std::vector<kernels::ScanFactor> factors;
  factors.reserve(kernels::kMostScanFactors);
  for (std::size_t f = 0; f < kernels::kMostScanFactors; ++f) {
    factors.push_back({factor.data() + 150 * f, 0});
  }
  open({.order = Order::random});
  expect_cpu_bits({{hostile.at("plain"), {580, 600}, {60, 80, 100}, 20, 1, factors},
                   {hostile.at("plain"), every(4, 300, 600), every(4, 8, 132), 8, 1, {factors[0]}},
                   {hostile.at("plain"), {600}, every(4, 8, 132), 8, 1, {}}});
}

TEST_F(ScanDriver, ABatchLargerThanTheDeviceIsSplitAndItsCopiesOverlapKernels) {
  open({.memory = 600 * kKiB});
  const Counters counted = expect_cpu_bits(mixed_batch());
  EXPECT_GT(counted.downloads, 5);
  EXPECT_EQ(counted.refused_allocations, 0);

  // Every batch but the first sends its inputs while the one before still has kernels queued.
  EXPECT_EQ(counted.overlapped_copies, counted.downloads - 1);
}

TEST_F(ScanDriver, OneLongSeriesIsSplitByLags) {
  for (const auto& [name, values] : hostile_series(6000)) {
    SCOPED_TRACE(name);
    open({.order = Order::reverse, .memory = 64 * kKiB});  // the values alone are more than a lane's share
    EXPECT_GT(expect_cpu_bits({{values, {6000}, {40}, 24, 1, {}}}).downloads, 8);
    expect_cpu_bits({{values, {5000, 5011}, {10, 25}, 3, 7, {{factor.data(), 0}}}});
  }
}

TEST_F(ScanDriver, ManyOriginsAreSplitEvenInsideAGroup) {
  for (const auto& [name, values] : hostile) {
    SCOPED_TRACE(name);
    open({.memory = 64 * kKiB});
    EXPECT_GT(expect_cpu_bits({{values, every(8, 8, 600), every(4, 8, 24), 8, 1, {}}}).downloads, 8);
    expect_cpu_bits({{values, every(6, 420, 600), {12, 18, 24}, 6, 4, {{factor.data(), 0}}}});
  }
}

TEST_F(ScanDriver, TiesAreJudgedAgainstTheBestOfAllPieces) {
  // Copies of the query fall short of a perfect match by about 1.4, 0.7 and 0 times the tolerance. The
  // nearest ties with its neighbour in the same piece, but only that neighbour ties with the best, which lies
  // far off.
  std::vector<double> values = load_like(6000, 2);
  const auto plant = [&](int lag, double spoil) {
    std::copy_n(values.begin() + 5970, 30, values.begin() + 5970 - lag);
    values[5980 - lag] += spoil;
  };
  const ScanJob job{values, {6000}, {30}, 1, 1, {}};
  plant(40, 1e-3);
  const double loss = 1 - kernels::scan({}, {&job, 1})[0][0].correlation;  // grows as the square of the spoil
  plant(40, 1e-3 * std::sqrt(1.4 * kernels::kTieTolerance / loss));
  plant(80, 1e-3 * std::sqrt(0.7 * kernels::kTieTolerance / loss));

  open({.memory = 64 * kKiB});
  EXPECT_EQ(kernels::scan(context, {&job, 1})[0][0].lag, 40);
  plant(5000, 0);
  EXPECT_EQ(kernels::scan(context, {&job, 1})[0][0].lag, 80);
}

TEST_F(ScanDriver, RefusedAllocationsHalveTheBatch) {
  open({.largest_allocation = 100 * kKiB});
  EXPECT_GT(expect_cpu_bits(mixed_batch()).refused_allocations, 0);
  open({.largest_pinned_allocation = 30 * kKiB});
  EXPECT_GT(expect_cpu_bits(mixed_batch()).refused_allocations, 0);
}

TEST_F(ScanDriver, AWindowThatCannotFitFailsAndLeavesTheDeviceUsable) {
  open({.memory = 64 * kKiB});
  std::vector<ScanJob> jobs = {{hostile.at("plain"), {600}, {24}, 12, 1, {}},
                               {factor, {6000}, {4000}, 1, 1, {}}};
  EXPECT_THAT([&] { kernels::scan(context, jobs); },
              ::testing::ThrowsMessage<std::runtime_error>(::testing::HasSubstr("the smallest piece")));
  jobs.pop_back();
  expect_cpu_bits(jobs);
}

TEST_F(ScanDriver, SeveralThreadsMayCallAtOnce) {
  open({.memory = 600 * kKiB});
  const std::vector<ScanJob> jobs = mixed_batch();
  std::vector<std::jthread> callers;
  for (auto first = jobs.begin(); first < jobs.begin() + 60; first += 15) {
    callers.emplace_back([this, first] { expect_cpu_bits({first, first + 15}); });
  }
  callers.clear();
  EXPECT_GE(module_control().counters().downloads, 4);
}

}  // namespace
}  // namespace fleetcast::testing
