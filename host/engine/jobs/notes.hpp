// What the summary says about inputs that a run was given beside its series.
#pragma once

#include <string>
#include <vector>

#include "host/engine/settings.hpp"
#include "host/io/table.hpp"

namespace fleetcast {

// Which factors are text, and what none of the models uses.
std::vector<std::string> notes_on_inputs(const Settings& settings, const Lineup& lineup);

// The labels of each text factor that the table of the future has and the history lacks.
std::vector<std::string> notes_on_new_labels(const io::TableFacts& future, const io::TableFacts& history);

// Whether the holidays miss the history, and whether they stop short of the forecast that follows it.
std::vector<std::string> notes_on_past_holidays(const Settings& settings, const io::TableFacts& history);
std::vector<std::string> notes_on_coming_holidays(const Settings& settings, const io::TableFacts& history,
                                                  int horizon);

}  // namespace fleetcast
