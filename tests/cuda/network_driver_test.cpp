// What the small networks' CUDA driver adds to the arithmetic: thread orders, splitting, refusals and
// overlap.

#include <gmock/gmock.h>

#include "kernels/network/self_check.hpp"
#include "tests/cuda/emulated_device.hpp"
#include "tests/support/network_cases.hpp"

namespace fleetcast::testing {
namespace {

using kernels::TrainingJob;

constexpr std::size_t kKiB = 1024;

class NetworkDriver : public OnEmulatedDevice {
 protected:
  // About 30 KiB on the device.
  static TrainingJob job(int examples = 3) {
    return wave_job(40, {{40, kernels::Activation::tanh}, {2}}, examples, {.epochs = 2});
  }

  std::vector<std::vector<float>> weights_of(const std::vector<TrainingJob>& jobs) const {
    std::vector<std::vector<float>> weights;
    for (kernels::Training& training : train_networks(context, jobs)) {
      weights.push_back(std::move(training.weights));
    }
    return weights;
  }

  // The jobs give the same weights on such a device as on an ample one.
  void expect_no_change(const emulator::Settings& settings, const std::vector<TrainingJob>& jobs) {
    open({});
    const auto expected = weights_of(jobs);
    open(settings);
    EXPECT_EQ(weights_of(jobs), expected);
  }

  static std::vector<TrainingJob> many() {
    std::vector<TrainingJob> jobs;
    for (int examples = 1; examples <= 60; ++examples) {
      jobs.push_back(job(1 + examples % 7));
    }
    return jobs;
  }
};

TEST_F(NetworkDriver, TheOrderOfThreadsChangesNothing) {
  std::vector<TrainingJob> jobs;
  for (auto& [name, each] : network_cases(2)) {
    jobs.push_back(std::move(each));
  }
  expect_no_change({.order = emulator::Order::reverse}, jobs);
  expect_no_change({.order = emulator::Order::random}, jobs);
}

TEST_F(NetworkDriver, AllEpochsOfAllNetworksTakeOneUploadAndOneLaunch) {
  open({});
  weights_of(std::vector(20, job()));
  EXPECT_EQ(module_control().counters().uploads, 1);
  EXPECT_EQ(module_control().counters().launches, 1);
}

TEST_F(NetworkDriver, ASmallDeviceTakesOverlappingPieces) {
  expect_no_change({.memory = 1024 * kKiB}, many());
  EXPECT_GT(module_control().counters().uploads, 1);
  EXPECT_GT(module_control().counters().overlapped_copies, 0);
}

TEST_F(NetworkDriver, ARefusedAllocationHalvesThePiece) {
  expect_no_change({.largest_allocation = 200 * kKiB}, many());
  EXPECT_GT(module_control().counters().refused_allocations, 0);
}

TEST_F(NetworkDriver, ANetworkThatCannotFitIsAnErrorThatLeavesTheDeviceUsable) {
  open({.memory = 1024 * kKiB});
  const std::vector<TrainingJob> jobs = {wave_job(299, {{300}}, 2, {.epochs = 1})};
  EXPECT_THAT([&] { weights_of(jobs); }, ::testing::ThrowsMessage<std::runtime_error>(
                                             ::testing::HasSubstr("a network of 90000 weights")));
  EXPECT_NE(weights_of({job()}).front(), job().weights);
}

TEST_F(NetworkDriver, TheSelfCheckSeesADeviceThatCorruptsItsResults) {
  open({});
  EXPECT_EQ(kernels::check_networks(context.device), "");
  module_control().reset({.corrupts_downloads = true});
  EXPECT_THAT(kernels::check_networks(context.device), ::testing::HasSubstr("the training of a network"));
}

}  // namespace
}  // namespace fleetcast::testing
