// What the fitting kernels' CUDA driver adds to the arithmetic: thread orders, splitting, refusals and
// overlap.

#include <gmock/gmock.h>

#include "kernels/neighbours/plan.hpp"
#include "kernels/runtime/self_check.hpp"
#include "tests/cuda/emulated_device.hpp"
#include "tests/cuda/passing_device.hpp"
#include "tests/kernels/fit_cases.hpp"

namespace fleetcast::testing {
namespace {

constexpr std::size_t kKiB = 1024;

FitBatch<kernels::SesForm> many_fits(int count, int length) {
  FitBatch<kernels::SesForm> batch;
  for (int seed = 0; seed < count; ++seed) {
    add_fit(batch, {}, length, scaled_sales(length, 1, seed), {{0.5, 0, 1}, {0.7}});
  }
  return batch;
}

using FitDriver = OnEmulatedDevice;

TEST_F(FitDriver, TheOrderOfThreadsChangesNothing) {
  for (const emulator::Order order : {emulator::Order::reverse, emulator::Order::random}) {
    open({.order = order});
    for_each_family([&](const auto& batch) { expect_bits_of_each_alone(context, batch); });
  }
}

TEST_F(FitDriver, AWholeOptimisationIsOneLaunch) {
  open({});
  FitBatch<kernels::SesForm> batch = many_fits(300, 50);
  kernels::fit(context, batch);
  EXPECT_GT(batch.outcomes[0].evaluations, 3);
  EXPECT_EQ(module_control().counters().launches, 1);
  EXPECT_EQ(module_control().counters().uploads, 2);  // the series, and the tasks
}

TEST_F(FitDriver, TasksThatShareASeriesSendItOnce) {
  open({});
  FitBatch<kernels::SesForm> batch = many_fits(1, 4000);
  for (int more = 0; more < 14; ++more) {
    batch.add(batch.tasks[0], std::array<Unknown, 2>{{{0.05 * more, 0, 1}, {0.7}}});
  }
  expect_bits_of_each_alone(context, batch);
  EXPECT_LT(module_control().counters().bytes_uploaded, 2 * 4000 * sizeof(double));
}

TEST_F(FitDriver, ASeriesStaysForLaterCallsUntilItsValuesChange) {
  constexpr std::int64_t kBytes = 4000 * sizeof(double);
  const auto sent_for = [&](const FitBatch<kernels::SesForm>& batch) {
    const std::int64_t before = module_control().counters().bytes_uploaded;
    expect_bits_of_each_alone(context, batch);
    return (module_control().counters().bytes_uploaded - before) / kBytes;
  };
  open({});
  EXPECT_EQ(sent_for(many_fits(3, 4000)), 3);
  EXPECT_EQ(sent_for(many_fits(3, 4000)), 0);

  FitBatch<kernels::SesForm> revised = many_fits(5, 4000);
  revised.values[4000 + 3999] += 0.125;
  EXPECT_EQ(sent_for(revised), 3);
}

TEST_F(FitDriver, APieceOnTheOtherStreamFindsTheSeriesThere) {
  open({});
  FitBatch<kernels::SesForm> batch = many_fits(4, 300);
  for (int series = 0; series < 4; ++series) {
    kernels::FitTask<kernels::SesForm> other = batch.tasks[series];
    other.form.wade = true;
    batch.add(other, std::array<Unknown, 2>{{{0.5, 0.01, 1}, {0.7}}});
  }
  expect_bits_of_each_alone(context, batch);
  EXPECT_EQ(module_control().counters().launches, 2);
  EXPECT_EQ(module_control().counters().uploads, 3);
}

TEST_F(FitDriver, ASmallDeviceTakesABatchInOverlappingPieces) {
  open({.memory = 1024 * kKiB});
  expect_bits_of_each_alone(context, many_fits(900, 100));
  EXPECT_GT(module_control().counters().launches, 4);
  EXPECT_GT(module_control().counters().overlapped_copies, 0);
}

TEST_F(FitDriver, ARefusedAllocationHalvesThePiece) {
  open({.largest_allocation = 400 * kKiB});
  expect_bits_of_each_alone(context, many_fits(900, 100));
  EXPECT_GT(module_control().counters().refused_allocations, 0);
}

TEST_F(FitDriver, LongSeriesRunOnFewerThreadsThanAWarp) {
  open({.memory = 1024 * kKiB});
  expect_bits_of_each_alone(context, many_fits(40, 4000));
}

TEST_F(FitDriver, ASeriesThatCannotFitIsAnErrorThatLeavesTheDeviceUsable) {
  open({.memory = 1024 * kKiB});
  FitBatch<kernels::SesForm> batch = many_fits(2, 80000);
  EXPECT_THAT([&] { kernels::fit(context, batch); }, ::testing::ThrowsMessage<std::runtime_error>(
                                                         ::testing::HasSubstr("one series of 80000 values")));
  expect_bits_of_each_alone(context, ses_cases());
}

// Right in all but the last bit of one family's deviance.
class WrongInOneFamily : public PassingDevice {
 public:
  WrongInOneFamily(std::shared_ptr<Device> sound, std::size_t family)
      : PassingDevice(std::move(sound)), family_(family) {}

  void fit(const kernels::AnyFitGroups& groups) override {
    PassingDevice::fit(groups);
    kernels::FitOutcome& outcome = *std::visit([](auto each) { return each.back().outcomes; }, groups);
    outcome.deviance = groups.index() == family_ ? std::nextafter(outcome.deviance, 0.0) : outcome.deviance;
  }

 private:
  std::size_t family_;
};

TEST_F(FitDriver, TheSelfCheckSeesOneBitInEveryFamily) {
  open({});
  for (std::size_t family = 0; family < std::variant_size_v<kernels::AnyFitGroups>; ++family) {
    EXPECT_THAT(kernels::self_check(std::make_shared<WrongInOneFamily>(context.device, family)),
                ::testing::HasSubstr("deviance"));
  }
}

}  // namespace
}  // namespace fleetcast::testing
