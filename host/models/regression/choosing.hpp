// The parameters of term selection, and its result in the user's units.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/analysis/selection/selection.hpp"
#include "host/models/declaration.hpp"

namespace fleetcast::regression {

// select, criterion, terms, shrink and penalty.
std::vector<Parameter> selection_parameters(std::vector<std::string> methods);

// Throws InputError.
selection::Options selection_of(const Arguments& arguments);

struct Solution {
  selection::Choice choice;
  double constant = 0;
  std::vector<double> coefficients;  // by Choice::columns
};

// Columns of the correlations: an earlier value of the target, and the target less that.
struct Change {
  int earlier;
  int difference;
};

// Shrinking pulls a forecast toward the mean, which is wrong for a series that wanders. So with `change` the
// choice is also made for the difference, where it pulls toward the earlier value, and the better is kept.
Solution solve(const selection::Problem& problem, const selection::Options& options, Random random,
               std::optional<Change> change);

// Whether the spec leaves it open to use a Change.
bool tries_changes(const Arguments& arguments);

}  // namespace fleetcast::regression
