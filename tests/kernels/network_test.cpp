// The training kernel against a naive network whose gradients are finite differences.

#include "kernels/network/network.hpp"

#include <gmock/gmock.h>

#include <algorithm>

#include "kernels/network/batches.hpp"
#include "tests/support/back_ends.hpp"
#include "tests/support/network_cases.hpp"
#include "tests/support/network_oracle.hpp"

namespace fleetcast::testing {
namespace {

using kernels::Loss;
using kernels::Rule;
using kernels::Schedule;
using kernels::Stop;
using kernels::Training;
using kernels::TrainingJob;
using ::testing::DoubleNear;
using ::testing::FloatNear;
using ::testing::Pointwise;
using enum kernels::Activation;

// One step of size 1 on all examples moves the weights by minus their gradient.
constexpr Schedule kOneStep{.rule = Rule::sgd, .rate = 1, .batch = 1000, .epochs = 1};

// A few roundings of numbers near 1 in single precision.
constexpr double kRounding = 3e-6;

std::vector<double> doubles(const std::vector<float>& floats) {
  return {floats.begin(), floats.end()};
}

class Network : public OnEveryBackEnd {
 protected:
  Training train(const TrainingJob& job) const { return train_networks(context, {&job, 1}).front(); }

  void expect_gradient(const TrainingJob& job) const {
    NetworkOracle oracle(job);
    const std::vector<double> gradient = oracle.gradient_at(job.examples.training);
    const Training training = train(job);
    ASSERT_EQ(training.retries, 0);
    EXPECT_NEAR(training.loss.front(), oracle.losses_at(job.examples.training).mean, kRounding);
    EXPECT_GT(std::ranges::max(gradient) - std::ranges::min(gradient), 0.01);

    // Running means and variances move without a gradient.
    oracle.move(gradient, -1);
    for (std::size_t level = 0; level < job.architecture.layers.size(); ++level) {
      const kernels::Layer& layer = job.architecture.layers[level];
      const std::int64_t end = job.architecture.first_weight_of(level + 1);
      for (std::int64_t i = end - (layer.is_normalised ? 2 * layer.units : 0); i < end; ++i) {
        oracle.weights[i] = training.weights[i];
      }
    }
    EXPECT_THAT(doubles(training.weights), Pointwise(DoubleNear(kRounding), oracle.weights));
  }
};

TEST_P(Network, GradientsOfEveryActivationAreFiniteDifferences) {
  for (const auto activation : {sigmoid, bipolar, tanh, asinh, relu, leaky_relu, linear}) {
    SCOPED_TRACE(static_cast<int>(activation));
    expect_gradient(wave_job(4, {{5, activation}, {3, activation}, {2}}, 7, kOneStep));
  }
}

TEST_P(Network, GradientsHoldAtEveryShapeOfTile) {
  for (const int units : {1, 8, 9, 17, 31, 32, 33, 49, 65}) {
    SCOPED_TRACE(units);
    expect_gradient(wave_job(1 + units % 3, {{units, tanh}, {2}}, 1 + units % 14, kOneStep));
    expect_gradient(wave_job(2, {{2, tanh}, {units}}, 3, kOneStep));
  }
  expect_gradient(wave_job(33, {{1}}, 33, kOneStep));
}

TEST_P(Network, GradientsOfCentresAndWidthsAreFiniteDifferences) {
  expect_gradient(wave_job(3, {{10, gaussian}, {2}}, 13, kOneStep));
}

TEST_P(Network, GradientsOfMemoriesAreFiniteDifferencesOfTheConvolution) {
  Schedule schedule = kOneStep;
  schedule.learns_memories = true;
  TrainingJob job = wave_job(2, {{3, tanh}, {2}}, 25, schedule, 10);
  job.weights.back() = -3;
  job.weights[job.weights.size() - 2] = 2;  // mu above 1
  expect_gradient(job);
}

TEST_P(Network, GradientsOfTheClassifiersPartsAreFiniteDifferences) {
  Schedule schedule = kOneStep;
  schedule.loss = Loss::logistic;
  expect_gradient(
      classifying(wave_job(4, {{9, leaky_relu, true, 0, 0.05F}, {3, tanh, true}, {1}}, 12, schedule)));
  schedule.loss = Loss::perceptron;
  expect_gradient(classifying(wave_job(4, {{1}}, 12, schedule)));
}

TEST_P(Network, UnknownTargetsHaveNoErrorAndImportanceScalesTheRest) {
  TrainingJob job = wave_job(3, {{4, tanh}, {3}}, 9, kOneStep);
  std::vector<float>& values = job.examples.values;
  values[12] = values[13] = std::nanf("");
  job.examples.importance = std::ssize(values);
  values.insert(values.end(), {1, 0, 2, 0.5, 1, 3, 0.25, 1, 1});
  expect_gradient(job);
}

// The oracle cannot know which units are dropped, so the differences are of the kernel's own loss.
TEST_P(Network, GradientsUnderDropoutAreFiniteDifferences) {
  constexpr float kStep = 0.01F;
  const TrainingJob job = wave_job(2, {{9, tanh, false, 0.5F}, {1}}, 6, kOneStep);
  std::vector<TrainingJob> jobs(1 + 2 * job.weights.size(), job);
  for (std::size_t i = 0; i < job.weights.size(); ++i) {
    jobs[2 * i].weights[i] += kStep;
    jobs[2 * i + 1].weights[i] -= kStep;
  }
  const std::vector<Training> found = train_networks(context, jobs);
  for (std::size_t i = 0; i < job.weights.size(); ++i) {
    EXPECT_NEAR(job.weights[i] - found.back().weights[i],
                (found[2 * i].loss[0] - found[2 * i + 1].loss[0]) / (4 * kStep), 1e-3);
  }
}

TEST_P(Network, DropoutDropsItsShareAndKeepsTheMean) {
  // Every hidden unit gives 1 and the output is their mean, which has the variance p / (1 - p) / units.
  constexpr int kUnits = 40;
  TrainingJob job = wave_job(1, {{kUnits, linear, false, 0.2F}, {1}}, 2000,
                             {.rule = Rule::sgd, .rate = 0, .batch = 200, .epochs = 1});
  std::ranges::fill(job.examples.values, 1);
  job.examples.targets.front().anchor = kernels::kNowhere;
  std::fill_n(job.weights.begin() + kUnits, kUnits, 1);
  std::fill_n(job.weights.end() - kUnits - 1, kUnits, 1.0F / kUnits);
  job.weights.back() = 0;
  EXPECT_NEAR(train(job).loss.front(), 0.25 / kUnits, 0.1 * 0.25 / kUnits);
}

TEST_P(Network, MomentumAndAdamFollowTheirPapers) {
  for (const Rule rule : {Rule::momentum, Rule::adam}) {
    const TrainingJob job =
        wave_job(3, {{4, tanh}, {2}}, 8, {.rule = rule, .rate = 0.05F, .momentum = 0.7F, .epochs = 6});
    NetworkOracle oracle(job);
    std::vector<double> mean(job.weights.size());
    std::vector<double> square(job.weights.size());
    for (int step = 1; step <= job.schedule.epochs; ++step) {
      std::vector<double> change = oracle.gradient_at(job.examples.training);
      for (std::size_t i = 0; i < change.size(); ++i) {
        mean[i] = rule == Rule::adam ? 0.9 * mean[i] + 0.1 * change[i] : 0.7 * mean[i] + change[i];
        square[i] = 0.999 * square[i] + 0.001 * change[i] * change[i];
        change[i] = rule == Rule::momentum ? mean[i]
                                           : mean[i] / (1 - std::pow(0.9, step)) /
                                                 (std::sqrt(square[i] / (1 - std::pow(0.999, step))) + 1e-9);
      }
      oracle.move(change, -0.05);
    }
    EXPECT_THAT(doubles(train(job).weights), Pointwise(DoubleNear(1e-4), oracle.weights));
  }
}

TEST_P(Network, JordansNetworkLearnsFromItsOwnLastOutput) {
  const TrainingJob job =
      wave_job(3, {{4, tanh}, {2}}, 12, {.rule = Rule::sgd, .rate = 0.1F, .batch = 1, .epochs = 2}, 0, true);
  NetworkOracle oracle(job);
  for (int epoch = 0; epoch < job.schedule.epochs; ++epoch) {
    oracle.context = {0, 0};
    for (const int time : job.examples.training) {
      const std::vector<double> output = oracle.layers_at({time}).back().front();
      oracle.move(oracle.gradient_at({time}), -0.1);
      oracle.context = output;
    }
  }
  EXPECT_THAT(doubles(train(job).weights), Pointwise(DoubleNear(1e-5), oracle.weights));
}

// Moves the weights in [first, end) by the best step along their gradient, for outputs taken as linear in it.
void descend_steepest(NetworkOracle& oracle, std::int64_t first, std::int64_t end) {
  constexpr double kProbe = 1e-6;
  const std::vector<int>& times = oracle.job.examples.training;
  std::vector<double> gradient = oracle.gradient_at(times);
  std::fill(gradient.begin(), gradient.begin() + first, 0);
  std::fill(gradient.begin() + end, gradient.end(), 0);

  const Rows before = oracle.layers_at(times).back();
  oracle.move(gradient, kProbe);
  const Rows after = oracle.layers_at(times).back();
  double along = 0;
  double motion = 0;
  for (std::size_t row = 0; row < times.size(); ++row) {
    const std::vector<double> targets = oracle.read(oracle.job.examples.targets, times[row]);
    for (std::size_t output = 0; output < targets.size(); ++output) {
      const double tangent = (after[row][output] - before[row][output]) / kProbe;
      along += tangent * (before[row][output] - targets[output]);
      motion += tangent * tangent;
    }
  }
  oracle.move(gradient, -kProbe - along / motion);
}

TEST_P(Network, AdaptiveAndMultipassTakeTheStepsOfSteepestDescent) {
  for (const Rule rule : {Rule::adaptive, Rule::multipass}) {
    const TrainingJob job =
        wave_job(3, {{9, tanh}, {4, asinh}, {2}}, 7, {.rule = rule, .rate = 1, .epochs = 1});
    NetworkOracle oracle(job);
    if (rule == Rule::adaptive) {
      descend_steepest(oracle, 0, job.architecture.weights());
    }
    for (int level = 2; rule == Rule::multipass && level >= 0; --level) {
      descend_steepest(oracle, job.architecture.first_weight_of(level),
                       job.architecture.first_weight_of(level + 1));
    }
    EXPECT_THAT(doubles(train(job).weights), Pointwise(DoubleNear(1e-4), oracle.weights));
  }
}

// With one example and linear units, each of its three steps undoes the share `rate` of an error exactly.
TEST_P(Network, LayerwiseMovesEachLayerTowardWhatTheNextAsks) {
  const TrainingJob job = wave_job(3, {{5}, {1}}, 1, {.rule = Rule::layerwise, .rate = 0.5F, .epochs = 1});
  NetworkOracle oracle(job);
  const double target = oracle.read(job.examples.targets, 0).front();
  const auto error = [&] { return oracle.layers_at({0}).back()[0][0] - target; };
  const double first_error = error();
  const std::vector<float> trained = train(job).weights;

  const std::int64_t top = job.architecture.first_weight_of(1);
  std::copy(trained.begin() + top, trained.end(), oracle.weights.begin() + top);
  EXPECT_NEAR(error(), first_error / 2, kRounding);
  oracle.weights = doubles(trained);
  EXPECT_NEAR(error(), first_error / 4, kRounding);
  EXPECT_GT(std::abs(first_error), 0.05);
}

TEST_P(Network, EveryBackEndFollowsOneLossCurve) {
  const bool is_fused = GetParam() != "baseline" && can_run(kernels::SimdLevel::avx2);
  for (const auto& [name, job] : network_cases(12)) {
    SCOPED_TRACE(name);
    const Training found = train(job);
    const Training expected = kernels::train_networks({}, {&job, 1}).front();
    EXPECT_LT(found.loss.back(), 0.9 * found.loss.front());
    EXPECT_THAT(found.loss, Pointwise(FloatNear(1e-5F), expected.loss));
    EXPECT_THAT(found.validation_loss, Pointwise(FloatNear(1e-5F), expected.validation_loss));
    if (is_fused) {
      const Training twin = kernels::train_networks({kernels::SimdLevel::avx2, nullptr}, {&job, 1}).front();
      EXPECT_EQ(std::tie(found.loss, found.weights), std::tie(twin.loss, twin.weights));
    }
  }
}

TEST_P(Network, PatienceKeepsTheWeightsOfTheValidationMinimum) {
  const TrainingJob job =
      validated(wave_job(6, {{12, tanh, true}, {1}}, 30, {.rate = 0.03F, .batch = 5, .epochs = 500}), 15, 4);
  const Training training = train(job);
  ASSERT_EQ(training.stop, Stop::patience);
  const auto least = std::ranges::min_element(training.validation_loss);
  EXPECT_EQ(training.kept_epoch, least - training.validation_loss.begin() + 1);
  EXPECT_EQ(std::ssize(training.loss), training.kept_epoch + 4);

  NetworkOracle oracle(job);
  oracle.weights = doubles(training.weights);
  EXPECT_NEAR(oracle.losses_at(job.examples.validation, false).mean, *least, kRounding);
}

TEST_P(Network, TrainingStopsAtItsTargetOrItsLastEpoch) {
  TrainingJob job = wave_job(6, {{1}}, 30, {.rate = 0.01F, .batch = 10, .epochs = 20});
  const Training whole = train(job);
  EXPECT_EQ(std::tuple(whole.stop, whole.loss.size(), whole.kept_epoch), std::tuple(Stop::epochs, 20, 20));

  job.schedule.target = (whole.loss[2] + whole.loss[3]) / 2;
  const Training cut = train(job);
  EXPECT_EQ(cut.stop, Stop::target);
  EXPECT_EQ(cut.loss, std::vector(whole.loss.begin(), whole.loss.begin() + 4));
}

TEST_P(Network, ADivergingNetworkIsRetriedWithSmallerStepsBesideOthers) {
  std::vector<TrainingJob> jobs(
      3, wave_job(6, {{1}}, 30, {.rule = Rule::sgd, .rate = 0.25F, .batch = 10, .epochs = 5}));
  jobs[1].schedule.rate = 64;
  jobs[2].schedule.rate = 1e30F;
  const std::vector<Training> found = train_networks(context, jobs);
  EXPECT_EQ(found[0].retries, 0);
  EXPECT_GE(found[1].retries, 3);
  EXPECT_EQ(found[1].rate, 64 / std::pow(4, found[1].retries));
  EXPECT_EQ(found[1].stop, Stop::epochs);
  EXPECT_EQ(std::pair(found[2].stop, found[2].retries), std::pair(Stop::diverged, kernels::kMostRetries));
}

TEST_P(Network, ActivationsAreExactToRoundingOverTheirWholeRange) {
  std::vector<float> sums = {0};
  for (int power = -200; power <= 160; ++power) {
    sums.push_back(std::pow(1.1F, static_cast<float>(power)));
    sums.push_back(-sums.back());
  }
  for (const auto activation : {sigmoid, bipolar, tanh, asinh, relu, leaky_relu, linear}) {
    std::vector<float> found(sums.size());
    kernels::Evaluator(context.simd, {1, {{1, activation}}}, std::vector<float>{1, 0}, 50).apply(sums, found);
    for (std::size_t i = 0; i < sums.size(); ++i) {
      const double expected = activated(activation, sums[i]);
      EXPECT_NEAR(found[i], expected, 4e-7 * std::max(std::abs(expected), 0.5)) << sums[i];
    }
  }
}

FLEETCAST_ON_EVERY_BACK_END(Network);

TEST(NetworkShuffle, IsAPermutationThatDiffersWithTheKeyAndMixes) {
  for (const std::uint32_t count : {1, 2, 3, 31, 32, 33, 700, 1025}) {
    std::vector<std::vector<std::uint32_t>> orders(2);
    for (std::uint32_t key = 0; key < 2; ++key) {
      double correlation = 0;
      for (std::uint32_t i = 0; i < count; ++i) {
        orders[key].push_back(kernels::network::shuffled(
            i, count, static_cast<int>(std::bit_width(count - 1)), kernels::network::scrambled(key + 1)));
        const double previous = orders[key][i > 0 ? i - 1 : 0];
        correlation += 12 * (previous / count - 0.5) * (1.0 * orders[key][i] / count - 0.5) / count;
      }
      EXPECT_TRUE(count < 100 || std::abs(correlation) < 0.12) << correlation;
    }
    EXPECT_TRUE(count < 4 || orders[0] != orders[1]);
    std::vector<std::uint32_t> all(count);
    std::iota(all.begin(), all.end(), 0);
    std::ranges::sort(orders[0]);
    EXPECT_EQ(orders[0], all);
  }
}

TEST(NetworkJob, ThatMakesNoSenseIsRefused) {
  const std::vector<void (*)(TrainingJob&)> faults = {
      [](TrainingJob& job) { job.examples.training.push_back(9); },
      [](TrainingJob& job) { job.examples.training.clear(); },
      [](TrainingJob& job) { job.weights.pop_back(); },
      [](TrainingJob& job) { job.examples.has_context = true; },
      [](TrainingJob& job) { job.schedule.patience = 1; },
      [](TrainingJob& job) { job.architecture.layers.back().activation = gaussian; },
      [](TrainingJob& job) { job.schedule = {.loss = Loss::logistic, .rule = Rule::adaptive}; }};
  for (const auto spoil : faults) {
    TrainingJob job = wave_job(3, {{4, tanh}, {2}}, 8, kOneStep);
    spoil(job);
    EXPECT_THROW(kernels::train_networks({}, {&job, 1}), std::invalid_argument);
  }
}

}  // namespace
}  // namespace fleetcast::testing
