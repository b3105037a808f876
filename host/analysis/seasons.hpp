// `--season auto`: the seasons of one series, from its calendar and its values. docs/seasons.md has the rule.
#pragma once

#include <span>
#include <vector>

#include "host/core/calendar/calendar.hpp"

namespace fleetcast {

// One or two seasons, the main one first, or {1} for none. `values` are finite.
std::vector<int> find_seasons(std::span<const double> values, const Frequency& frequency);

}  // namespace fleetcast
