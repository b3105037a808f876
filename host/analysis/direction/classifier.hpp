// Will a series be higher a horizon on? Trains each learner on the early part of each series of a batch,
// scores it on the late part, and answers for the series' end.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "host/analysis/direction/learner.hpp"

namespace fleetcast::direction {

// One learner on one series.
struct Result {
  Answers answers;         // with a failure, the probabilities are the majority's
  std::int32_t right = 0;  // of the test examples
  double auc = 0;          // NaN unless the test part has both classes
};

struct Classified {
  Examples examples;
  std::int32_t majority_right = 0;  // test examples of the training part's commoner class
  std::vector<Result> results;      // for each learner
};

// Immutable, and used from many threads at once. A series' results do not depend on the rest of its batch.
class Classifier {
 public:
  // Throws InputError.
  Classifier(const Options& options, int horizon, std::uint64_t seed);

  const std::vector<std::string>& names() const { return names_; }
  const std::string& kind_of(std::size_t learner) const { return options_.learners[learner].word; }

  // About the most that one series takes.
  std::uint64_t bytes(std::int64_t length, std::size_t factors) const;

  std::vector<Classified> classify(const kernels::Context& context, std::span<const History> batch) const;

 private:
  // Why no learner can be trained, or nothing.
  std::string obstacle_of(const Examples& examples) const;

  Options options_;
  int horizon_;
  std::uint64_t seed_;
  std::vector<std::string> names_;
  Members learners_;
};

}  // namespace fleetcast::direction
