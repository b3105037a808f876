// Where the fit of an exponential smoothing model starts: the estimates that have a closed form.
#pragma once

#include <span>

#include "host/models/smoothing/ets_state.hpp"
#include "host/models/support/classical.hpp"
#include "host/models/support/line.hpp"

namespace fleetcast {

// For all the kinds with one sort of season.
struct EtsStart {
  SeasonalIndices season;
  int settled_parameters = 0;  // those of a season that needs_harmonics(), which the fit leaves alone
  double alpha = 0;
  double mean = 0;  // of the first values, with the season taken out
  Line line;        // through the same

  // `values` are the history's, in the fit's unit.
  EtsStart(std::span<const double> values, const History& history, EtsSeason sort);
};

}  // namespace fleetcast
