// Time zones, and what the times of a table mean in one.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "host/core/calendar/calendar.hpp"

namespace fleetcast {

// An instant counts from 1970 in UTC. A wall time counts likewise, but as the zone's clocks show it.
// Cheap to copy, and safe from many threads at once.
class Zone {
 public:
  // A name from the system's time zone database, or an offset such as +05:30. Throws InputError.
  explicit Zone(const std::string& name, std::optional<Time> standard_offset = std::nullopt);

  const std::string& name() const;

  // Seconds ahead of UTC without daylight saving. It is one number for all years, and model files store it.
  Time standard_offset() const { return standard_offset_; }

  Time offset_at(Time instant) const;

  struct Instants {
    Time first;
    Time second;  // later than `first` only in an hour that the clocks repeat
    bool exist;   // false in an hour that they skip, which is then read by the offset before it
  };
  Instants instants_of(Time wall) const;

 private:
  struct Rules;
  std::shared_ptr<const Rules> rules_;
  Time standard_offset_;
};

// The axis that a table's times lie on. Without a zone they are as written, and nothing converts.
struct Clock {
  std::optional<Zone> zone = {};

  // The axis is the zone's standard time, on which no hour is skipped or repeated. Otherwise it is wall time.
  bool elapsed = false;

  Time of_instant(Time instant) const;
  Time of_wall(Time wall) const;
  Time wall_of(Time time) const;

  // A time of another axis in the same zone.
  Time of(Time time, const Clock& other) const;
};

struct TimeFormat {
  TimeStyle style = TimeStyle::integer;
  Clock clock = {};

  bool writes_offsets() const { return style == TimeStyle::utc || clock.elapsed; }
};

// With a zone, the local time; and its offset too, unless the input had none and the axis is wall time.
void append_time(std::string& text, Time time, const TimeFormat& format);

}  // namespace fleetcast
