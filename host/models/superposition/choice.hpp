// Picks the formula that forecasts: the search sees the early part of a series, and its front is judged on
// the late part.
#pragma once

#include <cstdint>
#include <vector>

#include "host/models/superposition/search.hpp"

namespace fleetcast::superposition {

enum class Strategy { automatic, direct, recursive };

struct Options {
  SearchOptions search;
  Strategy strategy = Strategy::automatic;
  std::int64_t examples = 0;  // the most
  std::int64_t horizon = 1;
};

struct Choice {
  Formula formula;  // fitted again to the whole series
  bool is_recursive = false;

  // Empty if the series is too short for a search.
  Front front = {};
  std::vector<double> held_out_errors = {};  // the mean square of each formula of the front
};

Choice choose_formula(const Subject& subject, const Options& options, const Loops& loops);

}  // namespace fleetcast::superposition
