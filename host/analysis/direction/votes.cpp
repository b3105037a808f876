// The ensembles whose members learn side by side: `vote`, of different learners on the same examples, and
// `bag`, of one learner on examples drawn with replacement (Breiman 1996).

#include <fmt/format.h>

#include <algorithm>

#include "host/analysis/direction/learner.hpp"
#include "host/core/random.hpp"

namespace fleetcast::direction {
namespace {

void resample(Task& task) {
  Random random(task.key, "rows");
  const std::vector<std::int32_t> given = task.rows;
  for (std::int32_t& row : task.rows) {
    row = given[static_cast<std::size_t>(random.uniform(0, static_cast<double>(given.size())))];
  }
}

struct Ballot {
  int copies = 1;  // of each member
  bool resamples = false;
  bool is_hard = false;  // whether a member gives its answer, and not its probability
};

class Vote : public Learner {
 public:
  Vote(Members members, Ballot ballot) : members_(std::move(members)), ballot_(ballot) {}

  Finish begin(std::vector<Task> tasks, NetworkQueue& queue) const override {
    std::vector<Finish> finishes;
    finishes.reserve(members_.size());
    for (std::size_t member = 0; member < members_.size(); ++member) {
      finishes.push_back(members_[member]->begin(tasks_of(member, tasks), queue));
    }

    return [this, count = tasks.size(), finishes = std::move(finishes)] {
      std::vector<Answers> totals(count);
      for (const Finish& finish : finishes) {
        std::vector<Answers> answers = finish();
        for (std::size_t i = 0; i < answers.size(); ++i) {
          add_vote(answers[i], totals[i / ballot_.copies]);
        }
      }
      for (Answers& total : totals) {
        for (double& probability : total.probabilities) {
          probability /= static_cast<double>(total.account.members.size());
        }
      }
      return totals;
    };
  }

  std::uint64_t bytes(std::int32_t width, std::int64_t rows) const override {
    std::uint64_t total = 0;
    for (const std::unique_ptr<Learner>& member : members_) {
      total += member->bytes(width, rows) * ballot_.copies;
    }
    return total;
  }

  std::int64_t size() const override {
    std::int64_t total = 0;
    for (const std::unique_ptr<Learner>& member : members_) {
      total += member->size() * ballot_.copies;
    }
    return total;
  }

 private:
  // [task][copy]
  std::vector<Task> tasks_of(std::size_t member, std::span<const Task> tasks) const {
    std::vector<Task> own;
    own.reserve(tasks.size() * ballot_.copies);
    for (const Task& task : tasks) {
      for (int copy = 0; copy < ballot_.copies; ++copy) {
        own.push_back(task.for_member(member * ballot_.copies + copy));
        if (ballot_.resamples) {
          resample(own.back());
        }
      }
    }
    return own;
  }

  void add_vote(Answers& vote, Answers& total) const {
    total.account.members.push_back(std::move(vote.account));
    if (!vote.failure.empty() && total.failure.empty()) {
      total.failure = fmt::format("member {}: {}", total.account.members.size(), vote.failure);
    }
    if (!total.failure.empty()) {
      total.probabilities.clear();
      return;
    }

    total.probabilities.resize(vote.probabilities.size());
    for (std::size_t row = 0; row < vote.probabilities.size(); ++row) {
      const double probability = vote.probabilities[row];
      total.probabilities[row] +=
          ballot_.is_hard ? static_cast<double>(says_higher(probability)) : probability;
    }
  }

  Members members_;
  Ballot ballot_;
};

Parameter voting_parameter() {
  return {"voting", ParameterType::word, "soft", "Averages probabilities, or answers", 0,
          0,        {"soft", "hard"}};
}

std::unique_ptr<Learner> make_vote(const Arguments& arguments, Members&& members) {
  return std::make_unique<Vote>(std::move(members), Ballot{.is_hard = arguments.word("voting") == "hard"});
}

std::unique_ptr<Learner> make_bag(const Arguments& arguments, Members&& members) {
  return std::make_unique<Vote>(std::move(members), Ballot{.copies = arguments.integer("count").value(),
                                                           .resamples = true,
                                                           .is_hard = arguments.word("voting") == "hard"});
}

}  // namespace

LearnerDeclaration declare_vote() {
  return {.declared = {"vote", "the mean of two or more learners", {voting_parameter()}},
          .least_members = 2,
          .most_members = kMostMembers,
          .make = make_vote};
}

LearnerDeclaration declare_bag() {
  return {
      .declared = {"bag",
                   "the mean of copies that learn from resampled examples",
                   {{"count", ParameterType::integer, "15", "Copies", 1, kMostMembers}, voting_parameter()}},
      .least_members = 1,
      .most_members = 1,
      .make = make_bag};
}

}  // namespace fleetcast::direction
