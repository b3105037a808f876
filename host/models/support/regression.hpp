// Least squares on a constant and a few columns, carried on into the future.
#pragma once

#include <span>
#include <vector>

namespace fleetcast {

struct Regression {
  std::vector<double> forecast;
  double constant = 0;

  // For each term, in the order added. Those of powers above 1 apply to the column less its mean over the
  // past.
  std::vector<double> coefficients;
  std::vector<bool> dropped;  // constant, or explained by the terms before it; its coefficient is 0
};

// A column over the target's dates and over the horizon, to the given power.
struct Term {
  std::span<const double> past;
  std::span<const double> future;
  int power = 1;
};

Regression regress(std::span<const double> target, std::span<const Term> terms, int horizon);

}  // namespace fleetcast
