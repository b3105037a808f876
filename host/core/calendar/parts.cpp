#include "host/core/calendar/parts.hpp"

#include "host/core/calendar/civil.hpp"

namespace fleetcast {

int hour_of(Time time) {
  return static_cast<int>(floor_mod(time, kDay) / kHour);
}

int day_of(Time time) {
  return civil_of(time).day;
}

Time midnight_before(Time time) {
  return time - floor_mod(time, kDay);
}

std::int64_t phase_of(const Timeline& timeline) {
  const Frequency& frequency = timeline.frequency;
  if (frequency.unit == TimeUnit::month) {
    return floor_div(civil_of(timeline.start).months(), frequency.multiple);
  }
  const Time origin = frequency.unit == TimeUnit::step ? 0 : midnight_of(1970, 1, 5);
  return Timeline{frequency, origin, 0}.index_at_or_before(timeline.start);
}

}  // namespace fleetcast
