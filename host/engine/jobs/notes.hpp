// What the summary says about inputs that a run was given beside its series.
#pragma once

#include <string>
#include <vector>

#include "host/engine/settings.hpp"

namespace fleetcast {

// Which factors are text, and what none of the models uses.
std::vector<std::string> notes_on_inputs(const Settings& settings, const Lineup& lineup);

}  // namespace fleetcast
