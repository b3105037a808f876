// `adaboost`: each round trains one more copy of a learner, with more importance on the examples that the
// last got wrong (Freund and Schapire 1997). All tasks of a batch take a round together.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/analysis/direction/learner.hpp"
#include "host/analysis/direction/probabilities.hpp"

namespace fleetcast::direction {
namespace {

// Keeps the say of a member without mistakes finite.
constexpr double kLeastError = 1e-10;

// One task's rounds.
class Boosting {
 public:
  explicit Boosting(Task task) : task_(std::move(task)), scores_(task_.examples->rows()) {}

  bool is_over() const { return !failure_.empty() || is_perfect_; }
  Task next_task() const { return task_.for_member(members_.size()); }

  // A member that is wrong more often than right gets a negative say, which turns its answers round.
  void take(Answers member) {
    members_.push_back(std::move(member.account));
    if (!member.failure.empty()) {
      failure_ = fmt::format("member {}: {}", members_.size(), member.failure);
      return;
    }

    const double error = error_of(member);
    const double bounded = std::clamp(error, kLeastError, 1 - kLeastError);
    const double say = std::log((1 - bounded) / bounded) / 2;
    is_perfect_ = bounded != error;
    errors_.push_back(error);
    says_.push_back(say);
    for (std::size_t row = 0; row < scores_.size(); ++row) {
      scores_[row] += says_higher(member.probabilities[row]) ? say : -say;
    }
    if (!is_perfect_) {
      reweigh(member, error);
    }
  }

  Answers finish() {
    Facts facts = {{"stopped", std::string(!failure_.empty() ? "diverged"
                                           : is_perfect_     ? "target"
                                                             : "count")},
                   {"errors", errors_},
                   {"weights", says_}};
    if (failure_.empty()) {
      calibrate(*task_.examples, scores_);
    } else {
      scores_.clear();
    }
    return {std::move(scores_), failure_, {std::move(facts), std::move(members_)}};
  }

 private:
  bool is_wrong(const Answers& member, std::int32_t row) const {
    return says_higher(member.probabilities[row]) != (task_.examples->higher[row] != 0);
  }

  double error_of(const Answers& member) const {
    double wrong = 0;
    double total = 0;
    for (const std::int32_t row : task_.rows) {
      wrong += is_wrong(member, row) ? task_.importance[row] : 0;
      total += task_.importance[row];
    }
    return wrong / total;
  }

  // The mistakes get half of the training rows' importance, whose sum stays. The validation rows follow the
  // same rule, so that a member stops early by the measure that it is trained on.
  void reweigh(const Answers& member, double error) {
    const Examples& examples = *task_.examples;
    for (std::int32_t row = 0; row < examples.known(); ++row) {
      task_.importance[row] *= static_cast<float>(0.5 / (is_wrong(member, row) ? error : 1 - error));
    }

    const std::span<float> validation = std::span(task_.importance).subspan(examples.training);
    const double total = std::accumulate(validation.begin(), validation.end(), 0.0);
    for (float& importance : validation) {
      importance = static_cast<float>(importance * (examples.validation / total));
    }
  }

  Task task_;
  std::vector<double> scores_;  // for each row: the says for higher, less those against
  std::vector<double> errors_;
  std::vector<double> says_;
  std::vector<Account> members_;
  std::string failure_;
  bool is_perfect_ = false;
};

class AdaBoost : public Learner {
 public:
  AdaBoost(std::unique_ptr<Learner> base, int rounds) : base_(std::move(base)), rounds_(rounds) {}

  Finish begin(std::vector<Task> tasks, NetworkQueue& queue) const override {
    return [this, &queue, tasks = std::move(tasks)] {
      std::vector<Boosting> all(tasks.begin(), tasks.end());
      for (int round = 0; round < rounds_; ++round) {
        take_round(all, queue);
      }

      std::vector<Answers> answers(all.size());
      std::ranges::transform(all, answers.begin(), &Boosting::finish);
      return answers;
    };
  }

  // One member at a time, and the accounts of all, which are about as large as a member without examples.
  std::uint64_t bytes(std::int32_t width, std::int64_t rows) const override {
    return base_->bytes(width, rows) + 3 * sizeof(double) * rows + rounds_ * base_->bytes(1, 1);
  }

  std::int64_t size() const override { return base_->size() * rounds_; }

 private:
  void take_round(std::span<Boosting> all, NetworkQueue& queue) const {
    std::vector<Boosting*> going;
    std::vector<Task> tasks;
    for (Boosting& one : all) {
      if (!one.is_over()) {
        going.push_back(&one);
        tasks.push_back(one.next_task());
      }
    }

    std::vector<Answers> answers = base_->begin(std::move(tasks), queue)();
    for (std::size_t i = 0; i < going.size(); ++i) {
      going[i]->take(std::move(answers[i]));
    }
  }

  std::unique_ptr<Learner> base_;
  int rounds_;
};

std::unique_ptr<Learner> make_adaboost(const Arguments& arguments, Members&& members) {
  return std::make_unique<AdaBoost>(std::move(members.front()), arguments.integer("count").value());
}

}  // namespace

LearnerDeclaration declare_adaboost() {
  return {.declared = {"adaboost",
                       "a weighted vote of copies, each trained on the mistakes before it",
                       {{"count", ParameterType::integer, "30", "The most rounds", 1, kMostMembers}}},
          .least_members = 1,
          .most_members = 1,
          .make = make_adaboost};
}

}  // namespace fleetcast::direction
