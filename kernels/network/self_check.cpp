#include "kernels/network/self_check.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <numeric>

#include "kernels/network/network.hpp"

namespace fleetcast::kernels {
namespace {

constexpr int kWindow = 5;
constexpr int kExamples = 20;  // two batches, the last one partly filled

// For a CPU that cannot fuse its multiplications. Four steps leave that at rounding.
constexpr float kUnfusedTolerance = 1e-4F;

TrainingJob job_of(Layer hidden, Rule rule, Loss loss, bool remembers) {
  TrainingJob job{
      {kWindow + (remembers ? 3 : 0), {hidden, {1}}, remembers ? 2 : 0},
      {std::vector<float>(kWindow + kExamples), {{0, kWindow}}, {{kWindow, 1}}},
      {.loss = loss, .rule = rule, .rate = 0.1F, .learns_memories = remembers, .batch = 12, .epochs = 2},
      {}};
  for (int t = 0; t < kWindow + kExamples; ++t) {
    job.examples.values[t] = static_cast<float>(0.5 + 0.3 * std::sin(t) + 0.2 * std::sin(t * t));
  }
  if (remembers) {
    job.examples.remembered = {{0, 2}};
    job.examples.has_context = true;
  }
  job.examples.training.resize(kExamples);
  std::iota(job.examples.training.begin(), job.examples.training.end(), 0);
  job.weights = initial_weights(job.architecture, 1);
  return job;
}

}  // namespace

std::string check_networks(const std::shared_ptr<Device>& device) {
  constexpr std::array kNames = {"with memories", "Gaussian", "normalised", "layerwise"};
  const std::array<TrainingJob, kNames.size()> jobs = {
      job_of({35, Activation::tanh}, Rule::momentum, Loss::squared, true),
      job_of({3, Activation::gaussian}, Rule::adam, Loss::squared, false),
      job_of({4, Activation::leaky_relu, true, 0.25F, 0.01F}, Rule::sgd, Loss::logistic, false),
      job_of({4, Activation::asinh}, Rule::layerwise, Loss::squared, false)};

  const bool can_fuse = can_run(SimdLevel::avx2);
  const float tolerance = can_fuse ? 0 : kUnfusedTolerance;
  const std::vector<Training> expected =
      train_networks({can_fuse ? SimdLevel::avx2 : SimdLevel::baseline, nullptr}, jobs);
  const std::vector<Training> found = train_networks({SimdLevel::baseline, device}, jobs);
  for (std::size_t job = 0; job < jobs.size(); ++job) {
    for (std::size_t i = 0; i < expected[job].weights.size(); ++i) {
      if (!(std::abs(found[job].weights[i] - expected[job].weights[i]) <= tolerance)) {
        return fmt::format("the training of a network ({}) gave a weight of {} where the CPU gives {}",
                           kNames[job], found[job].weights[i], expected[job].weights[i]);
      }
    }
  }
  return {};
}

}  // namespace fleetcast::kernels
