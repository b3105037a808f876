// How the global network uses the device: what stays there, short memory, and missing libraries.

#include <gmock/gmock.h>

#include "kernels/residual/self_check.hpp"
#include "tests/cuda/emulated_device.hpp"
#include "tests/cuda/passing_device.hpp"
#include "tests/support/residual_cases.hpp"

namespace fleetcast::testing {
namespace {

using namespace kernels::residual;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

using ResidualDriver = OnEmulatedDevice;

TEST_F(ResidualDriver, MoreStepsCopyOnlyTheNumbersOfTheirWindows) {
  Training training = wave_training();
  training.epochs = 1;
  open({});
  train_on_wave(context, training);
  const emulator::Counters few = module_control().counters();

  training.steps += 5;
  open({});
  train_on_wave(context, training);
  const emulator::Counters many = module_control().counters();
  EXPECT_GT(many.library_calls, few.library_calls);
  EXPECT_EQ(many.uploads, few.uploads);
  EXPECT_EQ(many.bytes_uploaded - few.bytes_uploaded,
            2 * 5 * training.batch * 4);  // for the untrained loss too
  EXPECT_EQ(many.bytes_downloaded, few.bytes_downloaded);
}

TEST_F(ResidualDriver, NeitherTheOrderOfThreadsNorTheNetworkBeforeMatters) {
  Training training = wave_training();
  training.epochs = 1;
  open({});
  const std::vector<float> expected = train_on_wave(context, training).weights;
  for (const emulator::Order order : {emulator::Order::reverse, emulator::Order::random}) {
    open({.order = order, .seed = 3});
    EXPECT_EQ(train(context, wave_panel(), training, std::array<std::uint64_t, 2>{1, 7}).back().weights,
              expected);
  }
}

TEST_F(ResidualDriver, ANetworkThatDoesNotFitIsAnErrorAndLeavesTheDeviceUsable) {
  Training training = wave_training();
  training.epochs = 1;
  open({.memory = 200'000});
  Training large = training;
  large.shape.hidden = {100, 100};
  EXPECT_THAT([&] { train_on_wave(context, large); },
              ThrowsMessage<std::runtime_error>(HasSubstr("cannot hold the global network")));
  EXPECT_EQ(train_on_wave(context, training).loss.size(), 1);
}

class WithoutBlas : public PassingDevice {
 public:
  using PassingDevice::PassingDevice;
  const kernels::DeviceInfo& info() const override { return info_; }

 private:
  kernels::DeviceInfo info_{.name = "bare", .lacks_algebra = "libcublas cannot be loaded"};
};

TEST_F(ResidualDriver, WithoutTheLibrariesTheHostTrains) {
  open({});
  EXPECT_EQ(train_on_wave({{}, std::make_shared<WithoutBlas>(context.device)}).weights,
            train_on_wave({}).weights);
  EXPECT_EQ(module_control().counters().launches, 0);
}

// Each of its faults spoils one operation.
class SpoiltDense : public Dense {
 public:
  static constexpr int kFaults = 4;

  SpoiltDense(Dense& sound, int fault) : sound_(sound), fault_(fault) {}

  void* allocate(std::size_t bytes) override { return sound_.allocate(bytes); }
  const void* share(const void* host, std::size_t bytes) override { return sound_.share(host, bytes); }
  void write(void* to, const void* host, std::size_t bytes) override { sound_.write(to, host, bytes); }
  void read(void* host, const void* from, std::size_t bytes) override { sound_.read(host, from, bytes); }

  void gather(const Gather& batch) override {
    Gather spoilt = batch;
    spoilt.rows -= fault_ == 0 ? 1 : 0;
    sound_.gather(spoilt);
  }

  void multiply(const Product& product) override {
    Product spoilt = product;
    spoilt.leak = fault_ == 1 && product.gate != nullptr ? 1 : product.leak;
    sound_.multiply(spoilt);
  }

  void score(const Scoring& scoring) override {
    Scoring spoilt = scoring;
    spoilt.loss = fault_ == 2 ? Loss::absolute : scoring.loss;
    sound_.score(spoilt);
  }

  void descend(const AdamStep& step) override {
    AdamStep spoilt = step;
    spoilt.rate *= fault_ == 3 ? 1.01F : 1;
    sound_.descend(spoilt);
  }

 private:
  Dense& sound_;
  int fault_;
};

class WithSpoiltDense : public PassingDevice {
 public:
  WithSpoiltDense(std::shared_ptr<Device> sound, int fault)
      : PassingDevice(std::move(sound)), fault_(fault) {}

  void with_dense(const std::function<void(Dense&)>& use) override {
    PassingDevice::with_dense([&](Dense& sound) {
      SpoiltDense spoilt(sound, fault_);
      use(spoilt);
    });
  }

 private:
  int fault_;
};

TEST_F(ResidualDriver, TheSelfCheckSeesAnErrorInEveryOperation) {
  open({});
  for (int fault = 0; fault < SpoiltDense::kFaults; ++fault) {
    EXPECT_THAT(self_check(std::make_shared<WithSpoiltDense>(context.device, fault)),
                HasSubstr("the global network had"))
        << fault;
  }
}

}  // namespace
}  // namespace fleetcast::testing
