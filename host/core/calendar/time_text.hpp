// Reads the text of a time, and tells how it was written.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "host/core/calendar/calendar.hpp"

namespace fleetcast {

// What a date says about the order of its day and month.
enum class DayPlace : std::uint8_t {
  plain,    // nothing, and it needs nothing: 2024-02-01, 03/03/2024
  first,    // 13/02/2024
  second,   // 02/13/2024
  unknown,  // 01/02/2024, which is read with the day first; see swap_day_and_month
};

struct ParsedTime {
  Time time = 0;
  TimeStyle style = TimeStyle::integer;
  DayPlace day_place = DayPlace::plain;
  std::uint8_t months = 0;  // the length of the period named: 1 for 2024-01, 3 for 2024Q1, otherwise 0
  bool ends_day = false;    // the clock read 24:00, so `time` is in the day after the one written
  bool valid = false;
};

// Takes whole numbers, ISO 8601 dates and times (offsets are converted to UTC), weeks, months, quarters, and
// dates with slashes, dots or the names of months.
ParsedTime parse_time(std::string_view text);

// Whether it lies in the years 1 to 9999.
bool is_in_calendar(Time time);

// The other reading of a date whose DayPlace is unknown.
Time swap_day_and_month(Time time);

// The date that a number such as 20240131 spells, if it spells one.
std::optional<Time> date_from_digits(std::int64_t digits);

// The Monday of the ISO week that a number such as 202405 spells, if it spells one.
std::optional<Time> week_from_digits(std::int64_t digits);

}  // namespace fleetcast
