#include "host/core/calendar/time_text.hpp"

#include <array>
#include <charconv>

#include "host/core/calendar/cursor.hpp"

namespace fleetcast {
namespace {

using namespace time_text;

constexpr std::size_t kIsoDateLength = 10;
constexpr int kNoon = 12;
constexpr int kHoursInDay = 24;

// The Monday that starts an ISO week: week 1 holds 4 January.
std::optional<Time> monday_of(int year, int week) {
  if (!is_date(year, 1, 1) || week < 1) {
    return std::nullopt;
  }
  const Time fourth = midnight_of(year, 1, 4);
  const Time monday = fourth - weekday_of(fourth) * kDay + (week - 1) * kWeek;
  return monday + 3 * kDay <= midnight_of(year, kMonthsInYear, kLongestMonth) ? std::optional(monday)
                                                                              : std::nullopt;
}

// What follows the W in 2025-W10 or 2025-W10-3.
ParsedTime read_week(int year, Cursor& cursor) {
  int week = 0;
  int day = 1;
  cursor.number(2, week);
  if (cursor.take('-') || digit(cursor.peek()) <= 9) {
    cursor.number(1, day);
  }
  const std::optional<Time> monday = monday_of(year, week);
  const Time time = monday.value_or(0) + (day - 1) * kDay;
  return {.time = time,
          .style = TimeStyle::date,
          .valid = monday && day >= 1 && day <= kWeek / kDay && time <= kLatestTime};
}

// What follows the year in 2024-01-31, 2024/1/31, 2024-01, 2024M01, 2024-Q1 or 2024-W05.
ParsedTime read_after_year(int year, Cursor& cursor) {
  const char separator = cursor.peek();
  const bool separated = cursor.take('-') || cursor.take('/') || cursor.take('.') || cursor.take(' ');
  int number = 0;
  if (cursor.take('Q') || cursor.take('q')) {
    cursor.number(1, number);
    return period_of(year, number, kMonthsInQuarter, cursor);
  }
  if (cursor.take('W') || cursor.take('w')) {
    return read_week(year, cursor);
  }
  if (cursor.take('M') || cursor.take('m')) {
    cursor.number(2, number);
    return period_of(year, number, 1, cursor);
  }
  if (!separated || separator == ' ' || cursor.number(2, number) == 0) {
    return {};
  }
  if (!cursor.take(separator)) {
    return separator == '.' ? ParsedTime{} : period_of(year, number, 1, cursor);  // 2024.1 is a decimal
  }
  int day = 0;
  cursor.number(2, day);
  return date_of(year, number, day);
}

// What follows the first number in 31/01/2024, 1/31/24, 01/2024 or 1Q24.
ParsedTime read_year_last(int first, Cursor& cursor) {
  const char separator = cursor.peek();
  int second = 0;
  int year = 0;
  if (cursor.take('Q')) {
    cursor.take(' ');
    return take_year(cursor, year) > 0 ? period_of(year, first, kMonthsInQuarter, cursor) : ParsedTime{};
  }
  if (!(cursor.take('/') || cursor.take('.') || cursor.take('-'))) {
    return {};
  }
  const int digits = cursor.number(kYearDigits, second);
  if (digits == kYearDigits) {
    return separator == '.' ? ParsedTime{} : period_of(second, first, 1, cursor);  // 1.2024 is a decimal
  }

  // The year of 24-01-31 could as well come first.
  if (digits < 1 || digits > 2 || !cursor.take(separator) ||
      take_year(cursor, year) < (separator == '-' ? kYearDigits : 2)) {
    return {};
  }

  const bool month_first = second > kMonthsInYear;
  ParsedTime parsed = month_first ? date_of(year, first, second) : date_of(year, second, first);
  if (month_first) {
    parsed.day_place = DayPlace::second;
  } else if (first != second) {
    parsed.day_place = first > kMonthsInYear ? DayPlace::first : DayPlace::unknown;
  }
  return parsed;
}

// Seconds since midnight. 24:00 is the end of the day, as meters write it.
std::optional<Time> read_clock(Cursor& cursor) {
  int hour = 0;
  int minute = 0;
  int second = 0;
  if (cursor.number(2, hour) == 0 || !cursor.take(':') || cursor.number(2, minute) != 2) {
    return std::nullopt;
  }
  if (cursor.take(':')) {
    if (cursor.number(2, second) != 2) {
      return std::nullopt;
    }
    if (cursor.take('.')) {
      cursor.skip('0');
    }
  }

  cursor.skip(' ');
  const bool afternoon = cursor.take("PM") || cursor.take("pm");
  if (afternoon || cursor.take("AM") || cursor.take("am")) {
    if (hour < 1 || hour > kNoon) {
      return std::nullopt;
    }
    hour = hour % kNoon + (afternoon ? kNoon : 0);
  }
  const Time clock = hour * kHour + minute * kMinute + second;
  return minute < kMinute && second < kMinute && clock <= kDay ? std::optional(clock) : std::nullopt;
}

// Seconds ahead of UTC.
std::optional<Time> read_offset(Cursor& cursor) {
  if (cursor.take('Z') || cursor.take('z') || cursor.take("UTC") || cursor.take("GMT")) {
    return 0;
  }
  const bool behind = cursor.take('-');
  int hours = 0;
  int minutes = 0;
  if (!(behind || cursor.take('+')) || cursor.number(2, hours) != 2) {
    return std::nullopt;
  }
  if ((cursor.take(':') || !cursor.done()) && cursor.number(2, minutes) != 2) {
    return std::nullopt;
  }
  if (hours >= kHoursInDay || minutes >= kMinute) {
    return std::nullopt;
  }
  return (behind ? -1 : 1) * (hours * kHour + minutes * kMinute);
}

ParsedTime add_clock(ParsedTime parsed, std::string_view text) {
  Cursor cursor(text);
  cursor.take(',');
  const bool spaced = cursor.take(' ');
  cursor.skip(' ');
  if (!spaced && !cursor.take('T')) {
    return {};
  }
  const std::optional<Time> clock = read_clock(cursor);
  // An offset could move a date that is still in doubt to another day, which could not be swapped later.
  const bool doubtful = parsed.day_place == DayPlace::unknown;
  if (!clock || (doubtful && !cursor.done())) {
    return {};
  }
  parsed.time += *clock;
  parsed.ends_day = *clock == kDay;
  parsed.style = spaced ? TimeStyle::date_space_time : TimeStyle::date_t_time;

  if (!cursor.done()) {
    const std::optional<Time> offset = read_offset(cursor);
    if (!offset || !cursor.done()) {
      return {};
    }
    parsed.time -= *offset;
    parsed.style = TimeStyle::utc;
  }
  parsed.valid = parsed.time >= kEarliestTime && parsed.time <= kLatestTime;
  return parsed;
}

// Also takes 17.0, which is how a data frame with gaps writes whole numbers.
ParsedTime read_integer(std::string_view text) {
  Time time = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), time);
  Cursor rest(text.substr(end - text.data()));
  if (rest.take('.')) {
    rest.skip('0');
  }
  return {.time = time,
          .valid = error == std::errc{} && rest.done() && time >= -kLargestStep && time <= kLargestStep};
}

// The date in the first ten letters of `text`, if they have the form 2024-01-31.
ParsedTime read_iso_date(std::string_view text) {
  if (text.size() < kIsoDateLength || text[4] != '-' || text[7] != '-') {
    return {};
  }
  bool digits = true;
  const auto pair = [&](std::size_t at) {
    digits = digits && digit(text[at]) <= 9 && digit(text[at + 1]) <= 9;
    return digits ? static_cast<int>(digit(text[at]) * 10 + digit(text[at + 1])) : 0;
  };
  const int century = pair(0);
  const int year = pair(2);
  const int month = pair(5);
  const int day = pair(8);
  return date_of(century * 100 + year, month, day);
}

ParsedTime read_other(std::string_view text) {
  if (const ParsedTime number = read_integer(text); number.valid) {
    return number;
  }
  Cursor cursor(text);
  int first = 0;
  const int digits = cursor.number(kYearDigits, first);
  ParsedTime parsed;
  if (digits == kYearDigits) {
    parsed = read_after_year(first, cursor);
  } else if (digits == 1 || digits == 2) {
    parsed = read_year_last(first, cursor);
  }
  if (!parsed.valid) {
    cursor = Cursor(text);
    parsed = read_worded_date(cursor);
  }
  return !parsed.valid || cursor.done() ? parsed : add_clock(parsed, cursor.rest());
}

void write_pair(char* at, std::int64_t number) {
  at[0] = static_cast<char>('0' + number / 10);
  at[1] = static_cast<char>('0' + number % 10);
}

}  // namespace

ParsedTime parse_time(std::string_view text) {
  const ParsedTime parsed = read_iso_date(text);
  if (!parsed.valid) {
    return read_other(text);
  }
  return text.size() == kIsoDateLength ? parsed : add_clock(parsed, text.substr(kIsoDateLength));
}

bool is_in_calendar(Time time) {
  return time >= kEarliestTime && time <= kLatestTime;
}

Time swap_day_and_month(Time time) {
  const Civil civil = civil_of(time);
  return midnight_of(civil.year, civil.day, civil.month) + civil.clock;
}

std::optional<Time> date_from_digits(std::int64_t digits) {
  if (digits < 0 || digits / 10'000 > kLastYear) {
    return std::nullopt;
  }
  const auto number = static_cast<int>(digits);
  const ParsedTime parsed = date_of(number / 10'000, number / 100 % 100, number % 100);
  return parsed.valid ? std::optional(parsed.time) : std::nullopt;
}

std::optional<Time> week_from_digits(std::int64_t digits) {
  if (digits < 0 || digits / 100 > kLastYear) {
    return std::nullopt;
  }
  return monday_of(static_cast<int>(digits / 100), static_cast<int>(digits % 100));
}

void append_time(std::string& text, Time time, TimeStyle style) {
  std::array<char, sizeof("0000-00-00T00:00:00Z")> buffer{"0000-00-00T00:00:00Z"};
  char* const out = buffer.data();
  if (style == TimeStyle::integer) {
    text.append(out, std::to_chars(out, out + buffer.size(), time).ptr - out);
    return;
  }

  const Civil civil = civil_of(time);
  write_pair(out, civil.year / 100);
  write_pair(out + 2, civil.year % 100);
  write_pair(out + 5, civil.month);
  write_pair(out + 8, civil.day);
  if (style == TimeStyle::date) {
    text.append(out, kIsoDateLength);
    return;
  }

  out[kIsoDateLength] = style == TimeStyle::date_space_time ? ' ' : 'T';
  write_pair(out + 11, civil.clock / kHour);
  write_pair(out + 14, civil.clock / kMinute % 60);
  write_pair(out + 17, civil.clock % kMinute);
  text.append(out, buffer.size() - (style == TimeStyle::utc ? 1 : 2));
}

}  // namespace fleetcast
