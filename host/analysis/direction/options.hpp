// What the direction classifier is asked to do, beside the horizon, the factors and the seed.
#pragma once

#include <vector>

#include "host/core/spec.hpp"

namespace fleetcast::direction {

inline constexpr int kWidestWindow = 10'000;

// Of the examples, for validation and test together.
inline constexpr double kMostHeldOut = 0.9;

enum class Table { scores, predictions };

struct Options {
  std::vector<Spec> learners = {};  // the default learner if empty
  int window = 30;
  double validation_share = 0.2;
  double test_share = 0.2;
  Table table = Table::scores;
};

}  // namespace fleetcast::direction
