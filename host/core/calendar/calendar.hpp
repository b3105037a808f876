// Regular time axes: which time belongs to the n-th value of a series, and the other way round.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace fleetcast {

// A plain step number, or seconds since 1970-01-01 00:00:00.
using Time = std::int64_t;

inline constexpr Time kMinute = 60;
inline constexpr Time kHour = 60 * kMinute;
inline constexpr Time kDay = 24 * kHour;
inline constexpr Time kWeek = 7 * kDay;

// Step numbers stay within this distance of zero, so that the difference of any two fits a Time.
inline constexpr Time kLargestStep = 4'000'000'000'000'000'000;

// Model files store these numbers.
enum class TimeUnit : std::uint8_t { step = 0, second = 1, business_day = 2, month = 3 };

// The distance between neighbouring values. Minutes, hours, days and weeks are multiples of a second;
// quarters and years are multiples of a month.
struct Frequency {
  TimeUnit unit = TimeUnit::step;
  std::int64_t multiple = 1;

  bool operator==(const Frequency&) const = default;
};

// Reads the value of --freq. Throws InputError.
Frequency parse_frequency(std::string_view text);

// A short name, such as "30min", that parse_frequency reads back.
std::string to_string(const Frequency& frequency);

// The seasons that the calendar suggests, the main one first: {24, 168} for hours, {1} where it has none.
std::vector<int> calendar_seasons(const Frequency& frequency);

// The times of one series. Series of one table share a frequency, but each has its own start and anchor.
struct Timeline {
  Frequency frequency;
  Time start = 0;        // the time of index 0
  int day_of_month = 0;  // months only: the anchor, cut short in shorter months, so 31 means month ends

  // The index may be negative or lie in the future. Throws InputError if the time cannot be represented.
  Time time_at(std::int64_t index) const;

  // Empty for a time that lies between two steps.
  std::optional<std::int64_t> index_of(Time time) const;

  // The index of each of `times`, which ascend, up to the first that has none.
  std::vector<std::int64_t> indexes_of(std::span<const Time> times) const;

  // The index of the last step that is not after `time`.
  std::int64_t index_at_or_before(Time time) const;

  bool operator==(const Timeline&) const = default;
};

// The axis that starts at the first of `times` (ascending, at least one), with the anchor day that suits most
// of them. Month ends win a tie, so that 30 April is followed by 31 May.
Timeline timeline_through(const Frequency& frequency, std::span<const Time> times);

int weekday_of(Time time);  // 0 is Monday
int month_of(Time time);    // 0 is January

// How times are written, which follows how the input wrote them. Model files store these numbers.
enum class TimeStyle : std::uint8_t {
  integer = 0,          // 17
  date = 1,             // 2025-03-09
  date_space_time = 2,  // 2025-03-09 14:30:00
  date_t_time = 3,      // 2025-03-09T14:30:00
  utc = 4,              // 2025-03-09T14:30:00Z, for input that carried offsets
};

void append_time(std::string& text, Time time, TimeStyle style);

}  // namespace fleetcast
