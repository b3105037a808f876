// The learners that a library trains, one task at a time: `tree` and `forest` by XGBoost, and `svm` by
// LIBSVM.

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/analysis/direction/learner.hpp"
#include "host/analysis/direction/probabilities.hpp"
#include "host/core/random.hpp"
#include "host/models/learnt/growing.hpp"
#include "host/models/learnt/support_vectors.hpp"

namespace fleetcast::direction {
namespace {

constexpr int kBins = 64;

// The given rows, with the targets 1 for higher and `lower` for the rest.
learnt::Dataset dataset_of(const Task& task, std::span<const std::int32_t> rows, float lower) {
  const Examples& examples = *task.examples;
  learnt::Dataset data{static_cast<std::size_t>(examples.width)};
  for (const std::int32_t row : rows) {
    data.inputs.insert(data.inputs.end(), examples.row(row).begin(), examples.row(row).end());
    data.targets.push_back(examples.higher[row] != 0 ? 1 : lower);
    data.weights.push_back(task.importance[row]);
  }
  data.training = rows.size();
  return data;
}

class TaskByTask : public Learner {
 public:
  Finish begin(std::vector<Task> tasks, NetworkQueue& /*queue*/) const final {
    return [this, tasks = std::move(tasks)] {
      std::vector<Answers> answers(tasks.size());
      tbb::parallel_for(std::size_t{0}, tasks.size(), [&](std::size_t i) { answers[i] = answer(tasks[i]); });
      return answers;
    };
  }

 private:
  virtual Answers answer(const Task& task) const = 0;
};

// On targets of 0 and 1 the squared loss is Gini's impurity, and a leaf's value the share that rose.
class TreeLearner final : public TaskByTask {
 public:
  explicit TreeLearner(const learnt::Growth& growth) : growth_(growth) {}

  std::uint64_t bytes(std::int32_t width, std::int64_t rows) const override {
    return rows * width * sizeof(float) + learnt::growing_bytes(growth_, rows, width);
  }

 private:
  Answers answer(const Task& task) const override {
    const learnt::Dataset data = dataset_of(task, task.rows, 0);
    learnt::Growth growth = growth_;
    growth.key = task.key;
    const learnt::Trees trees = learnt::Grower(data, growth).grow(data.rows(), growth.trees);

    std::vector<double> shares = trees.sums(task.examples->inputs);
    std::ranges::transform(shares, shares.begin(), [](double share) { return std::clamp(share, 0.0, 1.0); });
    return {std::move(shares),
            "",
            {{{"trees", static_cast<std::int64_t>(trees.size())},
              {"leaves", static_cast<std::int64_t>(trees.leaves())}}}};
  }

  learnt::Growth growth_;
};

class SupportVectorLearner final : public TaskByTask {
 public:
  explicit SupportVectorLearner(const Arguments& arguments)
      : cost_(arguments.number("C").value()),
        gamma_(arguments.number("gamma")),
        most_(arguments.integer("examples").value()) {}

  std::uint64_t bytes(std::int32_t width, std::int64_t rows) const override {
    return learnt::machine_bytes(std::min<std::uint64_t>(rows, most_), width);
  }

 private:
  // LIBSVM takes no weights, so rows are repeated or left out: those under evenly spaced points on the line
  // of their importances. Rows that are all alike each come once.
  std::vector<std::int32_t> rows_by_importance(const Task& task) const {
    double total = 0;
    for (const std::int32_t row : task.rows) {
      total += task.importance[row];
    }
    const std::size_t count = std::min(task.rows.size(), most_);
    const double start = Random(task.key, "rows").uniform(0.01, 0.99);
    std::vector<std::int32_t> rows;
    double passed = 0;
    for (const std::int32_t row : task.rows) {
      passed += task.importance[row] / total * static_cast<double>(count);
      while (rows.size() < count && start + static_cast<double>(rows.size()) < passed) {
        rows.push_back(row);
      }
    }
    return rows;
  }

  Answers answer(const Task& task) const override {
    const learnt::Dataset data = dataset_of(task, rows_by_importance(task), -1);
    const double gamma = gamma_.value_or(1.0 / task.examples->width);
    const bool has_both = std::ranges::count(data.targets, data.targets.front()) < std::ssize(data.targets);
    const learnt::SupportVectors vectors =
        has_both
            ? learnt::train_machine(data, data.rows(), {.classifies = true, .cost = cost_, .gamma = gamma})
            : learnt::SupportVectors(data.width, gamma, data.targets.front(), {}, {});

    std::vector<double> scores = vectors.values(task.examples->inputs);
    calibrate(*task.examples, scores);
    return {
        std::move(scores),
        "",
        {{{"support_vectors", static_cast<std::int64_t>(vectors.size())}, {"C", cost_}, {"gamma", gamma}}}};
  }

  double cost_;
  std::optional<double> gamma_;
  std::size_t most_;
};

learnt::Growth growth_of(const Arguments& arguments) {
  return {
      .depth = arguments.integer("depth").value(), .leaf = arguments.number("leaf").value(), .bins = kBins};
}

std::unique_ptr<Learner> make_tree(const Arguments& arguments, Members&& /*members*/) {
  return std::make_unique<TreeLearner>(growth_of(arguments));
}

std::unique_ptr<Learner> make_forest(const Arguments& arguments, Members&& /*members*/) {
  learnt::Growth growth = growth_of(arguments);
  growth.ensemble = learnt::Ensemble::forest;
  growth.trees = arguments.integer("trees").value();
  growth.feature_share = arguments.number("feature_share").value();
  return std::make_unique<TreeLearner>(growth);
}

std::unique_ptr<Learner> make_svm(const Arguments& arguments, Members&& /*members*/) {
  if (learnt::libsvm_version().empty()) {
    arguments.refuse(learnt::kNoLibsvm);
  }
  return std::make_unique<SupportVectorLearner>(arguments);
}

Parameter depth_parameter(std::string fallback) {
  return {"depth", ParameterType::integer, std::move(fallback), "The most splits above a leaf",
          1,       learnt::kDeepestTree};
}

Parameter leaf_parameter(std::string fallback) {
  return {"leaf", ParameterType::integer, std::move(fallback), "The least examples in a leaf",
          1,      learnt::kMostExamples};
}

}  // namespace

LearnerDeclaration declare_tree() {
  return {.declared = {"tree", "one decision tree", {depth_parameter("4"), leaf_parameter("10")}},
          .make = make_tree};
}

LearnerDeclaration declare_forest() {
  return {.declared = {"forest",
                       "a random forest",
                       {{"trees", ParameterType::integer, "100", "How many", 1, 10'000},
                        depth_parameter("8"),
                        leaf_parameter("5"),
                        {"feature_share", ParameterType::number, "0.2", "Of the inputs, for each split", 0.01,
                         1}}},
          .make = make_forest};
}

LearnerDeclaration declare_svm() {
  return {
      .declared = {"svm",
                   "a support vector machine with a Gaussian kernel",
                   {{"C", ParameterType::number, "1", "The cost of a mistake", 0.001, learnt::kLargestCost},
                    {"gamma", ParameterType::number, "auto", "The kernel's narrowness", 1e-6, 1000, {"auto"}},
                    {"examples", ParameterType::integer, "5000", "The most to learn from", kLeastTraining,
                     learnt::kMostMachineRows}}},
      .make = make_svm};
}

}  // namespace fleetcast::direction
