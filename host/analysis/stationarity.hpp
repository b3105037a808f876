// Tests for a unit root, and the count of differences that they call for.
#pragma once

#include <span>

namespace fleetcast {

enum class UnitRootTest { kpss, adf };

// How many first differences, up to `most`, it takes for the test to find the finite `values` stationary at
// the 5% level (Hyndman and Khandakar 2008, section 3.1). Differencing stops at a constant, and at a series
// too short for the test.
int differences_needed(std::span<const double> values, UnitRootTest test, int most);

}  // namespace fleetcast
