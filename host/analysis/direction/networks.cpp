// The learners that are one small network: `mlp`, `rbf` and `perceptron`.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "host/analysis/direction/learner.hpp"
#include "host/analysis/direction/probabilities.hpp"
#include "host/models/network/gaussians.hpp"
#include "host/models/network/names.hpp"

namespace fleetcast::direction {
namespace {

using kernels::Activation;
using kernels::Layer;
using kernels::Loss;
using kernels::TrainingJob;

constexpr int kMostUnits = 1024;
constexpr int kMostEpochs = 100'000;
constexpr int kLargestBatch = 65'536;
constexpr std::int32_t kRowsAtOnce = 64;

// Sets a job's first weights.
using Start = void (*)(kernels::SimdLevel, const Task&, TrainingJob&);

// The output starts as a constant: the share of higher values. A network that never does better on the
// validation part therefore gives the majority answer, and not that of random weights.
void start_at_majority(kernels::SimdLevel /*level*/, const Task& task, TrainingJob& job) {
  double higher = 1;
  double total = 2;
  for (const std::int32_t row : task.rows) {
    higher += task.examples->higher[row] != 0 ? task.importance[row] : 0;
    total += task.importance[row];
  }

  const kernels::Architecture& architecture = job.architecture;
  job.weights = initial_weights(architecture, task.key);
  std::fill(job.weights.begin() + architecture.first_weight_of(architecture.layers.size() - 1),
            job.weights.end(), 0.0F);
  job.weights.back() = static_cast<float>(
      job.schedule.loss == Loss::logistic ? std::log(higher / (total - higher)) : higher / total);
}

// Least squares on targets of -2 and 2 gives 4 (p - 1/2), which is the log-odds to the first order.
void start_by_least_squares(kernels::SimdLevel level, const Task& task, TrainingJob& job) {
  const std::span<float> targets =
      std::span(job.examples.values).subspan(job.examples.targets.front().first, task.examples->known());
  std::ranges::transform(targets, targets.begin(), [](float target) { return 4 * target - 2; });
  start_gaussians(level, job);
  std::copy_n(task.examples->higher.begin(), targets.size(), targets.begin());
}

// The perceptron's rule from weights of 0, for one batch of all the examples, scaled to a length of 1.
void start_between_classes(kernels::SimdLevel /*level*/, const Task& task, TrainingJob& job) {
  const Examples& examples = *task.examples;
  job.weights.assign(examples.width + 1, 0);
  for (const std::int32_t row : task.rows) {
    const float pull = examples.higher[row] != 0 ? task.importance[row] : -task.importance[row];
    const std::span<const float> inputs = examples.row(row);
    for (std::size_t i = 0; i < inputs.size(); ++i) {
      job.weights[i] += pull * inputs[i];
    }
    job.weights.back() += pull;
  }

  const float length =
      std::sqrt(std::inner_product(job.weights.begin(), job.weights.end(), job.weights.begin(), 0.0F));
  if (length > 0) {
    std::ranges::transform(job.weights, job.weights.begin(), [&](float weight) { return weight / length; });
  } else {
    job.weights = initial_weights(job.architecture, task.key);
  }
}

Facts facts_of(const kernels::Training& training) {
  const auto curve = [](const std::vector<float>& losses) {
    return std::vector<double>(losses.begin(), losses.end());
  };
  return {{"epochs", std::ssize(training.loss)},
          {"kept_epoch", std::int64_t{training.kept_epoch}},
          {"stopped", std::string(kStopNames.at(static_cast<std::size_t>(training.stop)))},
          {"rate", double{training.rate}},
          {"retries", std::int64_t{training.retries}},
          {"loss", curve(training.loss)},
          {"validation_loss", curve(training.validation_loss)}};
}

class NetworkLearner : public Learner {
 public:
  NetworkLearner(std::vector<Layer> hidden, const kernels::Schedule& schedule, Start start)
      : layers_(std::move(hidden)), schedule_(schedule), start_(start) {
    layers_.push_back({.units = 1});
  }

  Finish begin(std::vector<Task> tasks, NetworkQueue& queue) const override {
    std::vector<std::shared_ptr<const kernels::Training>> trained;
    trained.reserve(tasks.size());
    for (const Task& task : tasks) {
      trained.push_back(queue.add(job_of(task, queue.context().simd)));
    }

    return [this, &queue, tasks = std::move(tasks), trained = std::move(trained)] {
      queue.flush();
      std::vector<Answers> answers;
      answers.reserve(tasks.size());
      for (std::size_t i = 0; i < tasks.size(); ++i) {
        answers.push_back(answers_of(tasks[i], *trained[i], queue.context().simd));
      }
      return answers;
    };
  }

  // The job and the kernel each hold the examples. A row also has a target, an importance and an answer.
  std::uint64_t bytes(std::int32_t width, std::int64_t rows) const override {
    constexpr std::int64_t kBesideInputs = 6;
    kernels::Schedule schedule = schedule_;
    schedule.batch = static_cast<std::int32_t>(std::clamp<std::int64_t>(rows, 1, schedule.batch));
    return 2 * sizeof(float) * (rows * (width + kBesideInputs) + std::int64_t{4} * schedule.epochs) +
           training_bytes({width, layers_}, schedule, 0) + bytes_to_start_gaussians({width, layers_});
  }

 private:
  // The kernel's times are rows here. Its values are their inputs, then targets, then importances.
  TrainingJob job_of(const Task& task, kernels::SimdLevel level) const {
    const Examples& given = *task.examples;
    const std::int64_t inputs = std::int64_t{given.known()} * given.width;
    TrainingJob job{{given.width, layers_}, {}, schedule_, {}};
    job.schedule.key = static_cast<std::uint32_t>(task.key >> 16);

    kernels::Examples& examples = job.examples;
    examples.values.reserve(inputs + std::int64_t{2} * given.known());
    examples.values.assign(given.inputs.begin(), given.inputs.begin() + inputs);
    examples.values.insert(examples.values.end(), given.higher.begin(), given.higher.begin() + given.known());
    examples.values.insert(examples.values.end(), task.importance.begin(), task.importance.end());
    examples.inputs = {{.count = given.width, .stride = given.width}};
    examples.targets = {{.first = inputs, .count = 1}};
    examples.importance = inputs + given.known();
    examples.training = task.rows;

    job.schedule.patience = given.validation > 0 ? schedule_.patience : 0;
    if (job.schedule.patience > 0) {
      examples.validation.resize(given.validation);
      std::iota(examples.validation.begin(), examples.validation.end(), given.training);
    }
    start_(level, task, job);
    return job;
  }

  Answers answers_of(const Task& task, const kernels::Training& training, kernels::SimdLevel level) const {
    const Examples& examples = *task.examples;
    Answers answers{{}, {}, {facts_of(training)}};
    std::vector<float> outputs(examples.rows());
    if (training.stop != kernels::Stop::diverged) {
      kernels::Evaluator(level, {examples.width, layers_}, training.weights, kRowsAtOnce)
          .apply(examples.inputs, outputs);
    }
    if (training.stop == kernels::Stop::diverged ||
        !std::ranges::all_of(outputs, [](float output) { return std::isfinite(output); })) {
      answers.failure =
          fmt::format("the network diverged, at a rate of {:.3g} after {} retries; lower its rate",
                      training.rate, training.retries);
      return answers;
    }

    answers.probabilities.assign(outputs.begin(), outputs.end());
    if (schedule_.loss == Loss::perceptron) {
      move_threshold(task, answers.probabilities);
      calibrate(examples, answers.probabilities);
      return answers;
    }
    for (double& output : answers.probabilities) {
      output = schedule_.loss == Loss::logistic ? logistic(output) : std::clamp(output, 0.0, 1.0);
    }
    return answers;
  }

  std::vector<Layer> layers_;
  kernels::Schedule schedule_;
  Start start_;
};

std::vector<Parameter> with_schedule(std::vector<Parameter> own, const char* epochs, const char* rate) {
  own.push_back({"batch", ParameterType::integer, "32", "Examples in a step", 1, kLargestBatch});
  own.push_back({"epochs", ParameterType::integer, epochs, "The most passes", 0, kMostEpochs});
  own.push_back({"rate", ParameterType::number, rate, "The size of a step", 1e-9, 1e6});
  return own;
}

Parameter patience_parameter() {
  return {"patience", ParameterType::integer, "10", "Epochs past the validation minimum", 0, kMostEpochs};
}

float float_of(const Arguments& arguments, std::string_view name) {
  return static_cast<float>(arguments.number(name).value());
}

kernels::Schedule schedule_of(const Arguments& arguments, Loss loss) {
  return {.loss = loss,
          .rate = float_of(arguments, "rate"),
          .batch = arguments.integer("batch").value(),
          .epochs = arguments.integer("epochs").value(),
          .patience = loss == Loss::perceptron ? 0 : arguments.integer("patience").value()};
}

std::unique_ptr<Learner> make_mlp(const Arguments& arguments, Members&& /*members*/) {
  const kernels::Schedule schedule =
      schedule_of(arguments, arguments.word("output") == "softmax" ? Loss::logistic : Loss::squared);
  const std::vector<double> widths = arguments.numbers("hidden");
  if (std::ssize(widths) >= kernels::kMostLayers) {
    arguments.refuse(fmt::format("hidden takes at most {} layers", kernels::kMostLayers - 1));
  }

  Layer layer{.activation =
                  static_cast<Activation>(std::ranges::find(kActivationNames, arguments.word("activation")) -
                                          kActivationNames.begin()),
              .is_normalised = arguments.word("batch_norm") == "true",
              .dropout = float_of(arguments, "dropout"),
              .activity_penalty = float_of(arguments, "activity_penalty")};
  if (layer.is_normalised && schedule.batch == 1) {
    arguments.refuse("a batch of 1 cannot be normalised; raise it, or add batch_norm=false");
  }

  std::vector<Layer> hidden;
  hidden.reserve(widths.size());
  for (const double units : widths) {
    layer.units = static_cast<std::int32_t>(units);
    hidden.push_back(layer);
  }
  hidden.back().dropout = 0;
  return std::make_unique<NetworkLearner>(std::move(hidden), schedule, start_at_majority);
}

std::unique_ptr<Learner> make_rbf(const Arguments& arguments, Members&& /*members*/) {
  const Layer gaussians{arguments.integer("units").value(), Activation::gaussian};
  return std::make_unique<NetworkLearner>(std::vector{gaussians}, schedule_of(arguments, Loss::logistic),
                                          start_by_least_squares);
}

// Its loss shrinks with its weights, so it cannot stop early. It ends at an epoch without a mistake. If no
// line parts the classes, its last threshold is left to chance, and so that is chosen afterwards.
std::unique_ptr<Learner> make_perceptron(const Arguments& arguments, Members&& /*members*/) {
  kernels::Schedule schedule = schedule_of(arguments, Loss::perceptron);
  schedule.rule = kernels::Rule::sgd;
  schedule.target = std::numeric_limits<float>::min();
  return std::make_unique<NetworkLearner>(std::vector<Layer>{}, schedule, start_between_classes);
}

}  // namespace

LearnerDeclaration declare_mlp() {
  using enum ParameterType;
  std::vector<Parameter> own = {
      {"hidden", integers, "[64,16]", "Units in each hidden layer", 1, kMostUnits},
      {"activation",
       word,
       "leaky_relu",
       "Of the hidden units",
       0,
       0,
       {kActivationNames.begin(), kActivationNames.end()}},
      {"batch_norm", word, "true", "Normalises hidden layers over the batch", 0, 0, {"true", "false"}},
      {"dropout", number, "0.5", "The share dropped between hidden layers", 0, 0.95},
      {"activity_penalty", number, "0.01", "On the squares of hidden outputs", 0, 1000},
      {"output", word, "softmax", "With cross-entropy, or squared error", 0, 0, {"softmax", "linear"}},
      patience_parameter()};
  return {.declared = {"mlp", "a layered network", with_schedule(std::move(own), "100", "0.003")},
          .make = make_mlp};
}

LearnerDeclaration declare_rbf() {
  std::vector<Parameter> own = {{"units", ParameterType::integer, "16", "Gaussian units", 1, kMostUnits},
                                patience_parameter()};
  return {.declared = {"rbf", "Gaussian units around typical windows",
                       with_schedule(std::move(own), "100", "0.01")},
          .make = make_rbf};
}

LearnerDeclaration declare_perceptron() {
  return {.declared = {"perceptron", "one linear threshold", with_schedule({}, "20", "0.01")},
          .make = make_perceptron};
}

}  // namespace fleetcast::direction
