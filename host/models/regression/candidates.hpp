// The terms that a `regression` spec offers to selection. `analyze collinearity` looks at the same ones.
#pragma once

#include <string>

#include "host/models/regression/terms.hpp"

namespace fleetcast::regression {

// Their Gram matrix and its copies take about 130 MB.
inline constexpr int kMostTerms = 2000;

struct Candidates {
  features::Options features;
  int degree = 1;
  double condition = 0;  // the largest condition index that is let stand

  // Throws InputError if even nominal_features are too many.
  Candidates(const Arguments& arguments, const Setup& setup);

  // Returns why there are too many, or "".
  std::string plan(const History& history, const Setup& setup, Terms& terms) const;

  int nominal_count = 0;
};

}  // namespace fleetcast::regression
