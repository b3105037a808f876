// Scores forecasts against what came to pass, with the scales and the Naive2 forecast of the history before
// them.
#pragma once

#include <span>

#include "host/core/tournament.hpp"

namespace fleetcast {

SeriesErrors no_errors(std::size_t models, std::span<const double> levels);

// `history` starts with an observed value, and `actual` follows it directly; both have NaN for gaps. There is
// an outcome for each model, of which this sets `actual` and `scales`.
void add_errors(SeriesErrors& errors, std::span<const double> history, std::span<const double> actual,
                int season, std::span<Outcome> outcomes);

}  // namespace fleetcast
