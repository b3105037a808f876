// Reads a table's times. What some mean (01/02/2024, 20240201) depends on the whole file, so they are stored
// in a provisional form, and settled when they are read back.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "host/core/calendar/time_text.hpp"
#include "host/io/limits.hpp"
#include "host/io/table.hpp"

namespace fleetcast::io {

// What the times of some rows have shown.
struct TimeClues {
  // The first cell of some kind.
  struct Witness {
    std::uint64_t line = 0;
    std::string text;

    explicit operator bool() const { return line != 0; }
  };

  // `later` comes from rows further down.
  void merge(const TimeClues& later);

  // Notes a whole number that cannot spell a date. False for one that might, which TimeColumn::read must see.
  bool note_plain_step(Time step);

  TimeStyle style = TimeStyle::integer;  // the most detailed
  std::uint8_t months = 0;               // see ParsedTime
  Witness day_first;
  Witness month_first;
  Witness doubtful;

  // Whole numbers that may spell dates.
  Time least = std::numeric_limits<Time>::max();
  Time greatest = std::numeric_limits<Time>::min();
  Witness not_a_day;    // as 20240131
  Witness not_a_month;  // as 202401
  Witness not_a_week;   // as 202453
};

class TimeColumn {
 public:
  // `first` is the column's first cell. It decides between numbers, local times and times with offsets.
  TimeColumn(std::string file, std::string place, std::string_view first, const ReadOptions& options);

  // The provisional time. Throws LineError. Safe from many threads, each with its own clues.
  Time read(std::string_view cell, std::uint64_t line, TimeClues& clues) const {
    const ParsedTime parsed = parse_time(cell);
    const bool as_before = parsed.valid && parsed.style == clues.style && parsed.day_place == DayPlace::plain;
    if (as_before && parsed.style != TimeStyle::integer) {
      return parsed.time;
    }
    return read_with_care(parsed, cell, line, clues);
  }

  // Whether times of this style may stand beside the first.
  bool is_like_first(TimeStyle style) const;

  // The error, if some dates have the day first and others the month.
  std::optional<LineError> conflict_in(const TimeClues& clues) const;

  // Decides what the times mean, once all have been read. Throws InputError if that stays open.
  void settle(const TimeClues& clues);

  // These are for use after settle().
  bool make_final(std::span<Time> times) const;  // false if they were final already
  TimeStyle style() const { return style_; }
  DateOrder order() const { return order_; }
  int written_months() const { return written_months_; }

 private:
  enum class Repair { none, keep_order, swap_order, digits_to_days, digits_to_months, digits_to_weeks };

  Time read_with_care(ParsedTime parsed, std::string_view cell, std::uint64_t line, TimeClues& clues) const;
  Time place_day(const ParsedTime& parsed, std::string_view cell, std::uint64_t line, TimeClues& clues) const;
  void settle_numbers(const TimeClues& clues);
  LineError error(std::uint64_t line, std::string_view cell, std::string_view complaint) const;

  std::string file_;
  std::string place_;  // for messages: `column "ds"` or `the header`
  std::string first_;
  TimeStyle first_style_;
  DateOrder order_;
  std::optional<Frequency> frequency_;

  Repair repair_ = Repair::none;
  TimeStyle style_ = TimeStyle::integer;
  int written_months_ = 0;
};

}  // namespace fleetcast::io
