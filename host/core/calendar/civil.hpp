// Converts between times and the fields of the Gregorian calendar. Private to the calendar library.
#pragma once

#include <date/date.h>

#include <cstdint>

#include "host/core/calendar/calendar.hpp"

namespace fleetcast {

// Times are kept to the years 1 to 9999, which four digits can write.
inline constexpr int kLastYear = 9999;
inline constexpr Time kEarliestTime = -62'135'596'800;
inline constexpr Time kLatestTime = 253'402'300'799;

inline constexpr int kMonthsInYear = 12;
inline constexpr int kMonthsInQuarter = 3;
inline constexpr int kLongestMonth = 31;
inline constexpr int kShortestMonth = 28;
inline constexpr int kBusinessWeek = 5;

// Division and remainder that round down; `b` is positive.
constexpr std::int64_t floor_div(std::int64_t a, std::int64_t b) {
  return a / b - (a % b < 0 ? 1 : 0);
}

constexpr std::int64_t floor_mod(std::int64_t a, std::int64_t b) {
  return a % b + (a % b < 0 ? b : 0);
}

inline int days_in_month(int year, int month) {
  return static_cast<int>(static_cast<unsigned>((date::year(year) / month / date::last).day()));
}

inline Time midnight_of(int year, int month, int day) {
  return date::sys_days(date::year(year) / month / day).time_since_epoch().count() * kDay;
}

struct Civil {
  int year = 0;
  int month = 0;   // from 1
  int day = 0;     // from 1
  Time clock = 0;  // seconds since midnight

  std::int64_t months() const { return year * kMonthsInYear + month - 1; }
  bool ends_month() const { return day >= kShortestMonth && day == days_in_month(year, month); }
};

inline Civil civil_of(Time time) {
  const date::year_month_day fields{date::sys_days(date::days(static_cast<int>(floor_div(time, kDay))))};
  return {static_cast<int>(fields.year()), static_cast<int>(static_cast<unsigned>(fields.month())),
          static_cast<int>(static_cast<unsigned>(fields.day())), floor_mod(time, kDay)};
}

}  // namespace fleetcast
