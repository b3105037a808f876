// What the CUDA driver of dynamic time warping adds to the arithmetic: thread orders, splitting and refusals.

#include "kernels/dtw/work.hpp"
#include "kernels/runtime/self_check.hpp"
#include "tests/cuda/emulated_device.hpp"
#include "tests/cuda/passing_device.hpp"
#include "tests/kernels/dtw_cases.hpp"

namespace fleetcast::testing {
namespace {

using ::testing::HasSubstr;

constexpr std::size_t kKiB = 1024;

class WarpDriver : public OnEmulatedDevice {
 protected:
  // About 3 MB of each kind of work, in few steps of a warp.
  void expect_large_batches_as_on_the_cpu() {
    const std::vector<dtw::Sequence> panel = ragged_panel(40, 900);
    const dtw::Sequence query(bumpy(2, 1));
    std::vector<dtw::SearchJob> searches(panel.size());
    std::ranges::transform(panel, searches.begin(),
                           [](const dtw::Sequence& one) { return dtw::SearchJob{&one, 3, 0.1}; });
    EXPECT_EQ(dtw::search(context, query, searches, dtw::Cost::squared),
              dtw::search({}, query, searches, dtw::Cost::squared));

    const std::vector<double> values = sales(900, 7);
    std::vector<dtw::WindowJob> jobs;
    jobs.reserve(40);
    for (int back = 0; back < 40; ++back) {
      jobs.push_back({std::span(values).first(860 + back), 5 + back % 4, 1, 3, 1, 4});
    }
    EXPECT_EQ(dtw::nearest_windows(context, jobs, dtw::Cost::squared, false),
              dtw::nearest_windows({}, jobs, dtw::Cost::squared, false));
  }
};

TEST_F(WarpDriver, TheOrderOfThreadsChangesNothing) {
  for (const emulator::Order order : {emulator::Order::reverse, emulator::Order::random}) {
    open({.order = order});
    expect_pair(context, wandering(40, 1), wandering(260, 2), {});
    expect_pair(context, stepped(140, 1), stepped(135, 2), {dtw::Cost::absolute, 3});
    expect_search(context, wandering(33, 1), wandering(270, 2), 5);
    expect_windows(context, sales(150, 7), {13, 2, 5, 1, 4});

    const std::vector<dtw::Sequence> panel = ragged_panel(6, 1);
    EXPECT_EQ(dtw::distances(context, pairs_of(panel, 5), {}), dtw::distances({}, pairs_of(panel, 5), {}));
  }
}

TEST_F(WarpDriver, AllPairsAreOneLaunchThatSendsEachSeriesOnceAndWritesNoMatrix) {
  open({});
  const std::vector<dtw::Sequence> panel = ragged_panel(8, 100);
  const std::vector<dtw::Pair> pairs = pairs_of(panel, 7);
  const dtw::Sequence lone(bumpy(2, 1));
  dtw::distances(context, std::vector{dtw::Pair{&lone, &lone}}, {});
  const std::size_t for_residents = module_control().device_bytes_in_use();
  module_control().reset({});

  EXPECT_EQ(dtw::distances(context, pairs, {}), dtw::distances({}, pairs, {}));
  EXPECT_EQ(module_control().counters().launches, 1);
  EXPECT_LT(module_control().counters().bytes_uploaded, 12 * kKiB);
  EXPECT_LT(module_control().device_bytes_in_use() - for_residents,
            pairs.size() * sizeof(double) * 100 * 100 / 10);
}

TEST_F(WarpDriver, WindowsSendTheirSeriesOnceAndNoQuery) {
  open({});
  const std::vector<double> values = sales(3000, 7);
  const std::vector<dtw::WindowJob> jobs(5, {values, 1000, 1, 3, 700, 1});
  for (const bool derivative : {false, true}) {
    EXPECT_EQ(dtw::nearest_windows(context, jobs, dtw::Cost::squared, derivative),
              dtw::nearest_windows({}, jobs, dtw::Cost::squared, derivative));
  }
  EXPECT_LT(module_control().counters().bytes_uploaded, (3000 + 1000) * sizeof(double));
}

TEST_F(WarpDriver, ThrustAllocatesNothing) {
  open({});
  expect_search(context, wandering(5, 1), wandering(2000, 2), 5);
  const std::int64_t before = module_control().counters().allocations;
  expect_search(context, wandering(5, 1), wandering(2000, 3), 5);
  EXPECT_EQ(module_control().counters().allocations, before);
}

TEST_F(WarpDriver, ASmallDeviceTakesABatchInOverlappingPieces) {
  open({.memory = 1024 * kKiB});
  expect_large_batches_as_on_the_cpu();
  EXPECT_GT(module_control().counters().launches, 20);
  EXPECT_GT(module_control().counters().overlapped_copies, 0);
}

TEST_F(WarpDriver, ARefusedAllocationHalvesThePiece) {
  open({.largest_allocation = 400 * kKiB});
  expect_large_batches_as_on_the_cpu();
  EXPECT_GT(module_control().counters().refused_allocations, 0);
}

TEST_F(WarpDriver, AMatrixThatCannotFitIsAnErrorThatLeavesTheDeviceUsable) {
  open({.memory = 1024 * kKiB});
  const dtw::Sequence one(bumpy(400, 1));
  EXPECT_THAT([&] { dtw::CostMatrix(context, {&one, &one}, {}); },
              ::testing::ThrowsMessage<std::runtime_error>(HasSubstr("400 values against 400")));
  expect_pair(context, wandering(5, 1), wandering(6, 2), {});
}

// Right in all but the totals of one goal, by four in the last place: a square root could hide one.
class WrongInOneGoal : public PassingDevice {
 public:
  WrongInOneGoal(std::shared_ptr<Device> sound, dtw::Goal goal)
      : PassingDevice(std::move(sound)), goal_(goal) {}

  void warp(const dtw::Work& work) override {
    PassingDevice::warp(work);
    const auto spoil = [&](double& total) { total *= work.goal == goal_ ? 1 + 0x1p-50 : 1; };
    if (work.goal == dtw::Goal::matrix) {
      std::for_each_n(work.tasks[0].matrix, work.tasks[0].shape.cells(), spoil);
    } else {
      spoil(work.finds_matches() ? work.matches[0].back().distance : work.ends[0].total);
    }
  }

 private:
  dtw::Goal goal_;
};

TEST_F(WarpDriver, TheSelfCheckSeesTheLastBitsOfEveryGoal) {
  open({});
  using enum dtw::Goal;
  for (const dtw::Goal goal : {total, steps, matrix, search, windows}) {
    EXPECT_THAT(kernels::self_check(std::make_shared<WrongInOneGoal>(context.device, goal)),
                HasSubstr("time warping"));
  }
}

}  // namespace
}  // namespace fleetcast::testing
