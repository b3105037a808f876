// The parameters of term selection, and its result in the user's units.
#pragma once

#include <string>
#include <vector>

#include "host/analysis/selection/selection.hpp"
#include "host/models/declaration.hpp"

namespace fleetcast::regression {

// select, criterion, terms, shrink and penalty.
std::vector<Parameter> selection_parameters(std::vector<std::string> methods);

// Throws InputError.
selection::Options selection_of(const Arguments& arguments);

struct Equation {
  double constant = 0;
  std::vector<double> coefficients;  // by Choice::columns
};

Equation equation_of(const selection::Problem& problem, const selection::Choice& choice);

}  // namespace fleetcast::regression
