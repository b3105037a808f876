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

// civil_of for ascending times. It steps from month to month, which is cheaper than starting afresh.
class MonthWalk {
 public:
  explicit MonthWalk(Time first) { jump_to(first); }

  Civil to(Time time) {
    if (time < begin_ || time - begin_ > kLongestWalk) {
      jump_to(time);
    }
    while (time >= end_) {
      year_ += month_ == kMonthsInYear ? 1 : 0;
      month_ = month_ == kMonthsInYear ? 1 : month_ + 1;
      begin_ = end_;
      end_ += days_in_month(year_, month_) * kDay;
    }
    const auto seconds = static_cast<std::uint32_t>(time - begin_);
    constexpr auto kDaySeconds = static_cast<std::uint32_t>(kDay);
    return {year_, month_, static_cast<int>(seconds / kDaySeconds) + 1, seconds % kDaySeconds};
  }

 private:
  static constexpr Time kLongestWalk = (kMonthsInQuarter + 1) * kLongestMonth * kDay;

  void jump_to(Time time) {
    const Civil civil = civil_of(time);
    year_ = civil.year;
    month_ = civil.month;
    begin_ = time - civil.clock - (civil.day - 1) * kDay;
    end_ = begin_ + days_in_month(year_, month_) * kDay;
  }

  int year_ = 0;
  int month_ = 0;
  Time begin_ = 0;  // of that month
  Time end_ = 0;
};

}  // namespace fleetcast
