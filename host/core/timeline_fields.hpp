// Stores the calendar's types.
#pragma once

#include "host/core/calendar/calendar.hpp"
#include "host/core/fields.hpp"

namespace fleetcast {

inline void frequency_fields(Fields& field, Frequency& frequency) {
  field("unit", frequency.unit);
  field("multiple", frequency.multiple);
  field.require(frequency.unit <= TimeUnit::month && frequency.multiple >= 1, "unit");
}

inline void timeline_fields(Fields& field, Timeline& timeline) {
  frequency_fields(field, timeline.frequency);
  field("start", timeline.start);
  field("day_of_month", timeline.day_of_month);
  field.require(timeline.day_of_month >= 0 && timeline.day_of_month <= 31, "day_of_month");
}

}  // namespace fleetcast
