#include "host/analysis/direction/table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "fleetcast/error.hpp"
#include "host/core/text/suggest.hpp"

namespace fleetcast::direction {
namespace {

const std::vector<LearnerDeclaration>& all_learners() {
  static const std::vector<LearnerDeclaration> table = {
      declare_mlp(), declare_rbf(),  declare_perceptron(), declare_tree(),     declare_forest(),
      declare_svm(), declare_vote(), declare_bag(),        declare_adaboost(),
  };
  return table;
}

[[noreturn]] void refuse(const Spec& spec, std::string_view cause) {
  throw InputError(fmt::format("learner \"{}\": {}", to_string(spec), cause));
}

const LearnerDeclaration& find_learner(const Spec& spec) {
  if (spec.is_list) {
    refuse(spec, "a list is not a learner; give each its own --learner, or write vote(mlp,rbf)");
  }
  std::vector<std::string> names;
  for (const LearnerDeclaration& learner : all_learners()) {
    if (learner.declared.name == spec.word) {
      return learner;
    }
    names.push_back(learner.declared.name);
  }
  refuse(spec, "no such learner; " + suggest(spec.word, names));
}

}  // namespace

std::unique_ptr<Learner> make_learner(const Spec& spec) {
  const LearnerDeclaration& learner = find_learner(spec);
  Spec own{spec.key, spec.word, false, {}};
  Members members;
  for (const Spec& item : spec.items) {
    if (item.key == "window") {
      refuse(spec, "all learners see the same examples; set their window with --window");
    }
    if (item.key.empty() && learner.most_members > 0) {
      members.push_back(make_learner(item));
    } else {
      own.items.push_back(item);
    }
  }
  if (members.size() < learner.least_members || members.size() > learner.most_members) {
    refuse(spec, learner.most_members == 1
                     ? fmt::format("{0} takes one learner, as in {0}(perceptron)", spec.word)
                     : fmt::format("{0} takes {1} to {2} learners, as in {0}(mlp,rbf,perceptron)", spec.word,
                                   learner.least_members, learner.most_members));
  }

  std::unique_ptr<Learner> made = learner.make(Arguments(learner.declared, own), std::move(members));
  if (made->size() > kMostMembers) {
    refuse(spec, fmt::format("it would train {} learners for each series, and the most is {}; lower a count",
                             made->size(), kMostMembers));
  }
  return made;
}

std::string learners_help() {
  std::string text;
  for (const LearnerDeclaration& learner : all_learners()) {
    std::vector<std::string> items(learner.least_members, "LEARNER");
    for (const Parameter& parameter : learner.declared.parameters) {
      items.push_back(fmt::format("{}={}", parameter.name, parameter.fallback));
    }
    text +=
        fmt::format("\n{}({}): {}", learner.declared.name, fmt::join(items, ","), learner.declared.summary);
  }
  return text;
}

}  // namespace fleetcast::direction
