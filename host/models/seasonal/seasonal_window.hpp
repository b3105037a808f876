// How many cycles a season is best smoothed over: few if its shape changes, and many if it is only noisy.
#pragma once

#include <vector>

#include "host/analysis/stl.hpp"
#include "host/models/model.hpp"

namespace fleetcast {

// The weights of the last cycle and of those before it, in STL's estimate of the last of `cycles`.
std::vector<double> last_cycle_weights(double cycles, int window);

// For the season at `index` of a first decomposition, the window that best predicts each of the latest
// detrended cycles from those before it.
int best_seasonal_window(const History& history, const Decomposition& parts, std::size_t index);

}  // namespace fleetcast
