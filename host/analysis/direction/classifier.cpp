#include "host/analysis/direction/classifier.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "fleetcast/error.hpp"
#include "host/analysis/direction/probabilities.hpp"
#include "host/analysis/direction/table.hpp"
#include "host/core/random.hpp"

namespace fleetcast::direction {
namespace {

std::string name_of(const Spec& spec) {
  std::string name = spec.key;
  for (const Spec& item : spec.items) {
    if (item.key == "name") {
      if (!name.empty() || item.is_list || !item.items.empty()) {
        throw InputError(fmt::format("learner \"{}\": it takes one name, which is a word", to_string(spec)));
      }
      name = item.word;
    }
  }
  return name.empty() ? spec.word : name;
}

std::int64_t higher_in_training(const Examples& examples) {
  return std::count(examples.higher.begin(), examples.higher.begin() + examples.training, 1);
}

// By Laplace's rule of succession, which is never sure, and gives a half without examples.
std::vector<double> majority_of(const Examples& examples) {
  const double share = static_cast<double>(higher_in_training(examples) + 1) / (examples.training + 2);
  return std::vector(examples.rows(), share);
}

std::int32_t count_right(const Examples& examples, std::span<const double> probabilities) {
  std::int32_t right = 0;
  for (std::int32_t row = examples.known(); row < examples.known() + examples.test; ++row) {
    right += says_higher(probabilities[row]) == (examples.higher[row] != 0) ? 1 : 0;
  }
  return right;
}

void score(Classified& one) {
  const Examples& examples = one.examples;
  const std::vector<double> majority = majority_of(examples);
  one.majority_right = count_right(examples, majority);
  for (Result& result : one.results) {
    std::vector<double>& probabilities = result.answers.probabilities;
    if (!result.answers.failure.empty()) {
      probabilities = majority;
    }
    result.right = count_right(examples, probabilities);
    result.auc = area_under_curve(std::span(probabilities).subspan(examples.known(), examples.test),
                                  std::span(examples.higher).subspan(examples.known()));
  }
}

}  // namespace

Classifier::Classifier(const Options& options, int horizon, std::uint64_t seed)
    : options_(options), horizon_(horizon), seed_(seed) {
  if (options.validation_share + options.test_share > kMostHeldOut) {
    throw InputError(
        fmt::format("--validation-share {} and --test-share {}: together they must be at most {}",
                    options.validation_share, options.test_share, kMostHeldOut));
  }
  if (options_.learners.empty()) {
    options_.learners = {parse_spec(kDefaultLearner)};
  }

  for (const Spec& spec : options_.learners) {
    learners_.push_back(make_learner(spec));
    std::string name = name_of(spec);
    if (std::ranges::count(names_, name) > 0) {
      throw InputError(
          fmt::format("learner \"{}\": there is one named \"{}\" already; name this one, as in other={}",
                      to_string(spec), name, spec.word));
    }
    names_.push_back(std::move(name));
  }
}

std::uint64_t Classifier::bytes(std::int64_t length, std::size_t factors) const {
  const auto width = static_cast<std::int32_t>(options_.window * (factors + 1));
  const std::int64_t rows = std::max<std::int64_t>(length - options_.window - horizon_, 1);
  std::uint64_t total = sizeof(float) * rows * width;
  for (const std::unique_ptr<Learner>& learner : learners_) {
    total += learner->bytes(width, rows);
  }
  return total;
}

std::string Classifier::obstacle_of(const Examples& examples) const {
  if (examples.width == 0) {
    return fmt::format("too short: a window of {} and a horizon of {} leave fewer than {} training examples",
                       options_.window, horizon_, kLeastTraining);
  }
  const std::int64_t higher = higher_in_training(examples);
  if (higher == 0 || higher == examples.training) {
    return fmt::format("one class only: the series is {} higher in the training part",
                       higher == 0 ? "never" : "always");
  }
  return "";
}

std::vector<Classified> Classifier::classify(const kernels::Context& context,
                                             std::span<const History> batch) const {
  std::vector<Classified> all(batch.size());
  std::vector<Classified*> taught;
  std::vector<Task> tasks;
  for (std::size_t i = 0; i < batch.size(); ++i) {
    all[i].examples = examples_of(batch[i], horizon_, options_);
    const std::string obstacle = obstacle_of(all[i].examples);
    all[i].results.assign(learners_.size(), {{{}, obstacle}});
    if (obstacle.empty()) {
      taught.push_back(&all[i]);
      tasks.push_back(Task::of(all[i].examples, stream_key(seed_, batch[i].id)));
    }
  }

  NetworkQueue queue(context);
  std::vector<Finish> finishes;
  finishes.reserve(learners_.size());
  for (const std::unique_ptr<Learner>& learner : learners_) {
    finishes.push_back(learner->begin(tasks, queue));
  }
  for (std::size_t learner = 0; learner < finishes.size(); ++learner) {
    std::vector<Answers> answers = finishes[learner]();
    for (std::size_t i = 0; i < taught.size(); ++i) {
      taught[i]->results[learner].answers = std::move(answers[i]);
    }
  }

  std::ranges::for_each(all, score);
  return all;
}

}  // namespace fleetcast::direction
