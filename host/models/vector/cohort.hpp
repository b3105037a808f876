// Fits the series of one cohort: tests who helps to forecast whom, and gives each its equation.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "host/analysis/causality/options.hpp"
#include "host/models/model.hpp"

namespace fleetcast::var {

struct Options {
  causality::Test test;
  bool chooses_test = true;       // conditional if the rows allow
  std::optional<int> most_order;  // of a series' own lags; it reaches past the season if empty
  std::optional<int> differences;
  int causes = 0;                    // the most in an equation
  std::vector<std::size_t> factors;  // indices into Setup::factors
};

// Why a series is too short for any equation, or "".
std::string refusal_of(const History& history, const Options& options);

// The series end at one time, and none has a refusal. Runs on the threads of the current arena.
std::vector<Fit> fit_cohort(std::span<const History> cohort, const Options& options, const Setup& setup);

}  // namespace fleetcast::var
