// Where a time falls in the calendar, for models that take that as an input.
#pragma once

#include <cstdint>

#include "host/core/calendar/calendar.hpp"

namespace fleetcast {

int hour_of(Time time);
int day_of(Time time);  // of its month, from 1
Time midnight_before(Time time);

// The steps from a fixed origin to the timeline's start, so that all series of a frequency count their
// seasons alike: hours from a Monday's midnight, days from a Monday, months from a January.
std::int64_t phase_of(const Timeline& timeline);

}  // namespace fleetcast
