// Times the global network's training: whole steps, from drawing the windows to Adam.

#include <benchmark/benchmark.h>

#include <array>
#include <string>
#include <vector>

#include "host/core/samples.hpp"
#include "host/engine/resources.hpp"
#include "kernels/residual/residual.hpp"

namespace fleetcast::bench {
namespace {

namespace residual = kernels::residual;

// The default sizes for m4-yearly and m4-hourly. bench/global_network.py gives PyTorch the same.
struct Case {
  const char* name;
  int window;
  int outputs;
};
constexpr std::array kCases = {Case{"yearly", 24, 6}, Case{"hourly", 192, 48}};
constexpr int kExtras = 4;
constexpr int kBlocks = 3;
constexpr int kWidth = 192;
constexpr int kBatch = 192;
constexpr int kSteps = 170;
constexpr int kEpochs = 2;
constexpr int kWindows = 1 << 18;

residual::Panel panel_for(const Case& sizes) {
  residual::Panel panel;
  panel.values =
      find_sample_kind("load").series(1, {kWindows + sizes.window + sizes.outputs, 24, 0.05}, 0).values;
  panel.observed.assign(panel.values.size(), 1);
  panel.extras.assign(std::size_t{kWindows} * kExtras, 1);
  for (int origin = sizes.window; origin < kWindows + sizes.window; ++origin) {
    panel.windows.push_back({origin, origin, sizes.outputs, 10 / panel.values.front()});
  }
  return panel;
}

void train(benchmark::State& state, kernels::SimdLevel level, const Case& sizes) {
  const residual::Panel panel = panel_for(sizes);
  const residual::Training training{
      .shape = {{sizes.window, sizes.outputs, 0, 0, kExtras}, kBlocks, {kWidth, kWidth}},
      .taught = kWindows,
      .batch = kBatch,
      .steps = kSteps,
      .epochs = kEpochs};
  double steps = 0;
  with_threads(1, [&] {
    while (state.KeepRunning()) {
      const auto trained =
          residual::train({level, nullptr}, panel, training, std::array<std::uint64_t, 1>{1});
      steps += static_cast<double>(trained.front().loss.size()) * kSteps;
    }
  });

  state.counters["flops"] = {steps * kBatch * residual::training_operations(training.shape),
                             benchmark::Counter::kIsRate};
  state.counters["steps"] = {steps, benchmark::Counter::kAvgIterations};
  state.counters["inputs"] = training.shape.layout.inputs();
  state.counters["outputs"] = sizes.outputs;
  state.counters["blocks"] = kBlocks;
  state.counters["width"] = kWidth;
  state.counters["batch"] = kBatch;
}

[[maybe_unused]] const bool kRegistered = [] {
  for (const kernels::SimdLevel level : kernels::kSimdLevels) {
    for (const Case& sizes : kCases) {
      if (can_run(level)) {
        const std::string name = std::string("global_") + sizes.name + "/" + std::string(to_string(level));
        benchmark::RegisterBenchmark(name.c_str(), train, level, sizes)->Unit(benchmark::kMillisecond);
      }
    }
  }
  return true;
}();

}  // namespace
}  // namespace fleetcast::bench
