// What every learner is: something that learns from a batch of tasks, and answers all of their rows. A new
// one is a `declare_` function, and its row in table.cpp.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "host/analysis/direction/examples.hpp"
#include "host/analysis/direction/network_queue.hpp"
#include "host/core/facts.hpp"
#include "host/models/declaration.hpp"

namespace fleetcast::direction {

// One series' examples, as one learner is to see them.
struct Task {
  const Examples* examples = nullptr;
  std::vector<std::int32_t> rows;  // of the training part; a row may come more than once
  std::vector<float> importance;   // of each training and validation row; about 1 on average
  std::uint64_t key = 0;           // of every random choice

  // Each training row once, and all alike.
  static Task of(const Examples& examples, std::uint64_t key);

  // The same, with a random stream of its own.
  Task for_member(std::size_t member) const;
};

// How the learning went, for --details.
struct Account {
  Facts facts;
  std::vector<Account> members = {};
};

struct Answers {
  std::vector<double> probabilities;  // of a higher value, for each row
  std::string failure = {};           // why there are none
  Account account = {};
};

inline bool says_higher(double probability) {
  return probability > 0.5;
}

// Gives the answers to each task. It is called once.
using Finish = std::function<std::vector<Answers>()>;

// Immutable, and used from many threads at once. A task's answers do not depend on the rest of its batch.
class Learner {
 public:
  virtual ~Learner() = default;

  // Queues the networks that it can, and leaves the rest of the work to the result. All learners that begin
  // before any finishes thus share a call of the kernel.
  virtual Finish begin(std::vector<Task> tasks, NetworkQueue& queue) const = 0;

  // About the most that it holds for a task of that size.
  virtual std::uint64_t bytes(std::int32_t width, std::int64_t rows) const = 0;

  // How many single learners a task trains.
  virtual std::int64_t size() const { return 1; }
};

using Members = std::vector<std::unique_ptr<Learner>>;

struct LearnerDeclaration {
  Declaration declared;  // its name, summary and parameters

  // The learners that its spec holds, as in bag(perceptron).
  std::size_t least_members = 0;
  std::size_t most_members = 0;

  // Throws InputError for arguments that do not suit each other.
  std::unique_ptr<Learner> (*make)(const Arguments&, Members&&) = nullptr;
};

// The most members of one ensemble, and the most single learners in one spec.
inline constexpr int kMostMembers = 1000;

LearnerDeclaration declare_mlp();
LearnerDeclaration declare_rbf();
LearnerDeclaration declare_perceptron();
LearnerDeclaration declare_tree();
LearnerDeclaration declare_forest();
LearnerDeclaration declare_svm();
LearnerDeclaration declare_vote();
LearnerDeclaration declare_bag();
LearnerDeclaration declare_adaboost();

}  // namespace fleetcast::direction
