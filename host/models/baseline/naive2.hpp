// The M4 competition's Naive2, which is also the yardstick of OWA (Makridakis, Spiliotis and Assimakopoulos
// 2020, "The M4 Competition: 100,000 time series and 61 forecasting methods").
#pragma once

#include <span>
#include <vector>

namespace fleetcast {

// `values` are finite, and there is at least one.
std::vector<double> naive2_forecast(std::span<const double> values, int season, int horizon);

}  // namespace fleetcast
