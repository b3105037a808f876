// Small training jobs on a noisy wave.
#pragma once

#include <cmath>
#include <numeric>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "kernels/network/network.hpp"

namespace fleetcast::testing {

// Windows of the wave, less their first values, and what follows them. No weight starts at 0.
inline kernels::TrainingJob wave_job(int window, std::vector<kernels::Layer> layers, int examples,
                                     kernels::Schedule schedule, int memories = 0, bool has_context = false) {
  const int outputs = layers.back().units;
  kernels::TrainingJob job{{window + memories + (has_context ? outputs : 0), std::move(layers), memories},
                           {{}, {{0, window, 1, 0}}, {{window, outputs, 1, 0}}},
                           schedule,
                           {}};
  std::minstd_rand random(window * 100 + examples);
  std::uniform_real_distribution<float> noise(-0.2F, 0.2F);
  for (int t = 0; t < window + outputs + examples; ++t) {
    job.examples.values.push_back(0.5F * std::sin(static_cast<float>(t) / 3) + noise(random));
  }
  if (memories > 1) {
    job.examples.remembered = {{0, 1}, {2, memories - 1, 1, 1}};
  }
  job.examples.has_context = has_context;
  job.examples.training.resize(examples);
  std::iota(job.examples.training.begin(), job.examples.training.end(), 0);
  job.weights = kernels::initial_weights(job.architecture, examples);
  for (float& weight : job.weights) {
    weight += noise(random);
  }
  return job;
}

// Its targets become whether they are above 0.
inline kernels::TrainingJob classifying(kernels::TrainingJob job) {
  std::vector<float>& values = job.examples.values;
  const std::int64_t count = std::ssize(values);
  for (std::int64_t t = 0; t < count; ++t) {
    values.push_back(values[t] > 0 ? 1 : 0);
  }
  job.examples.targets.front().first += count;
  job.examples.targets.front().anchor = kernels::kNowhere;
  return job;
}

// Its last examples are held out.
inline kernels::TrainingJob validated(kernels::TrainingJob job, int held, int patience) {
  std::vector<std::int32_t>& training = job.examples.training;
  job.examples.validation.assign(training.end() - held, training.end());
  training.resize(training.size() - held);
  job.schedule.patience = patience;
  return job;
}

// Every rule, every kind of layer, and a network too large for a device's shared memory.
inline std::vector<std::pair<std::string, kernels::TrainingJob>> network_cases(int epochs) {
  using enum kernels::Activation;
  using enum kernels::Rule;
  const auto by = [&](kernels::Rule rule, float rate) {
    return kernels::Schedule{.rule = rule, .rate = rate, .batch = 16, .epochs = epochs, .key = 5};
  };
  kernels::Schedule remembering = by(adam, 0.01F);
  remembering.learns_memories = true;
  kernels::Schedule logistic = by(adam, 0.01F);
  logistic.loss = kernels::Loss::logistic;
  return {{"delta", wave_job(9, {{1}}, 50, by(sgd, 0.05F))},
          {"adam", validated(wave_job(17, {{33, tanh}, {18}}, 70, by(adam, 0.003F)), 20, 100)},
          {"momentum", wave_job(6, {{5, sigmoid}, {7, asinh}, {2}}, 50, by(momentum, 0.02F))},
          {"adaptive", wave_job(6, {{9, bipolar}, {3}}, 50, by(adaptive, 0.5F))},
          {"layerwise", wave_job(6, {{9, tanh}, {4, tanh}, {3}}, 50, by(layerwise, 0.5F))},
          {"multipass", wave_job(6, {{9, asinh}, {4, tanh}, {3}}, 50, by(multipass, 0.5F))},
          {"context", validated(wave_job(5, {{6, tanh}, {2}}, 70, by(momentum, 0.02F), 0, true), 19, 100)},
          {"memories", wave_job(3, {{6, tanh}, {2}}, 50, remembering, 19)},
          {"gaussian", wave_job(4, {{18, gaussian}, {2}}, 50, by(adam, 0.01F))},
          {"classifier",
           validated(classifying(wave_job(
                         8, {{20, leaky_relu, true, 0.5F, 0.01F}, {6, leaky_relu, true}, {1}}, 64, logistic)),
                     16, 100)},
          {"large", wave_job(130, {{100, tanh}, {3}}, 18, by(sgd, 0.002F))}};
}

}  // namespace fleetcast::testing
