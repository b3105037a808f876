#include "host/cli/doctor_networks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <numeric>

#include "host/analysis/standard_scale.hpp"
#include "host/cli/text_table.hpp"
#include "host/core/samples.hpp"
#include "kernels/network/network.hpp"
#include "kernels/runtime/device.hpp"

namespace fleetcast::cli {
namespace {

constexpr int kWindow = 48;  // and as many outputs
constexpr int kUnits = 32;
constexpr int kExamples = 256;
constexpr int kEpochs = 4;

// Enough blocks to fill a large device. An emulated one is checked, never timed.
constexpr std::size_t kOnDevice = 2048;
constexpr std::size_t kOnCpu = 64;
constexpr std::size_t kEmulated = 1;

// The baseline does not fuse its multiplications.
constexpr float kTolerance = 1e-4F;

// Two products forward, two for the gradients, and one back.
constexpr double kOperations = 5 * 2.0 * kWindow * kUnits * kExamples * kEpochs;

kernels::TrainingJob job_of(int number) {
  const std::vector<double> load =
      find_sample_kind("load").series(number, {kExamples + 2 * kWindow, 24, 0.05}, 0).values;
  kernels::TrainingJob job{{kWindow, {{kUnits, kernels::Activation::tanh}, {kWindow}}},
                           {std::vector<float>(load.size()), {{0, kWindow}}, {{kWindow, kWindow}}},
                           {.epochs = kEpochs},
                           {}};
  std::ranges::transform(load, job.examples.values.begin(), [scale = StandardScale(load)](double value) {
    return static_cast<float>(scale.standard(value));
  });
  job.examples.training.resize(kExamples);
  std::iota(job.examples.training.begin(), job.examples.training.end(), 0);
  job.weights = initial_weights(job.architecture, number);
  return job;
}

bool follows(const kernels::Training& found, const kernels::Training& expected) {
  return std::ranges::equal(found.loss, expected.loss,
                            [](float a, float b) { return std::abs(a - b) <= kTolerance * b; });
}

}  // namespace

bool bench_networks(const NamedBackEnds& back_ends, std::string& text) {
  std::vector<kernels::TrainingJob> jobs(kOnCpu);
  std::ranges::generate(jobs, [number = 0]() mutable { return job_of(number++); });
  const std::vector<kernels::Training> expected = kernels::train_networks({}, jobs);

  bool all_agree = true;
  TextTable table = {{"small networks", "back end", "follows baseline", "ms", "GFLOP/s"}};
  for (const auto& [name, context] : back_ends) {
    const bool emulated = context.device && context.device->info().emulated;
    std::vector<kernels::TrainingJob> taken(emulated ? kEmulated : context.device ? kOnDevice : kOnCpu);
    std::ranges::generate(taken, [&, number = std::size_t{0}]() mutable { return jobs[number++ % kOnCpu]; });

    const auto start = std::chrono::steady_clock::now();
    const std::vector<kernels::Training> found = train_networks(context, taken);
    const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    bool agrees = true;
    for (std::size_t number = 0; number < found.size(); ++number) {
      agrees = agrees && follows(found[number], expected[number % kOnCpu]);
    }
    all_agree = all_agree && agrees;

    std::vector<std::string>& row = table.emplace_back(
        std::vector<std::string>{fmt::format("{0}-{1}-{0}", kWindow, kUnits), name, agrees ? "yes" : "NO"});
    if (!emulated) {
      row.push_back(fmt::format("{:.1f}", 1e3 * seconds));
      row.push_back(fmt::format("{:.1f}", 1e-9 * kOperations * static_cast<double>(found.size()) / seconds));
    }
  }
  text += '\n' + aligned(table, 3);
  return all_agree;
}

}  // namespace fleetcast::cli
