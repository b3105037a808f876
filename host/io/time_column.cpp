#include "host/io/time_column.hpp"

#include <algorithm>
#include <utility>

#include "host/io/cell.hpp"

namespace fleetcast::io {
namespace {

// A date in doubt is stored this far beyond its day-first reading, where no real time lies. At 24:00 it is
// stored twice as far beyond the second before, which still belongs to the day that was written.
constexpr Time kDoubt = Time{1} << 40;

// Whole numbers are taken for dates only if all of them lie in the years 1900 to 2099.
constexpr Time kFirstMonth = 1900'01;
constexpr Time kLastMonth = 2099'99;
constexpr Time kFirstDay = 1900'01'01;
constexpr Time kLastDay = 2099'99'99;

void note(TimeClues::Witness& witness, std::uint64_t line, std::string_view cell) {
  if (!witness) {
    witness = {line, std::string(cell)};
  }
}

void note_number(Time number, std::string_view cell, std::uint64_t line, TimeClues& clues) {
  if (clues.note_plain_step(number)) {
    return;
  }
  clues.least = std::min(clues.least, number);
  clues.greatest = std::max(clues.greatest, number);
  if (!clues.not_a_day && !date_from_digits(number)) {
    note(clues.not_a_day, line, cell);
  }
  if (!clues.not_a_month && !date_from_digits(number * 100 + 1)) {
    note(clues.not_a_month, line, cell);
  }
  if (!clues.not_a_week && !week_from_digits(number)) {
    note(clues.not_a_week, line, cell);
  }
}

std::string_view kind_of(TimeStyle style) {
  if (style == TimeStyle::integer) {
    return "a plain number";
  }
  return style == TimeStyle::utc ? "a time with an offset" : "a date or time without an offset";
}

Time resolve_doubt(Time stored, bool swap) {
  const Time marks = (stored + kDoubt / 2) / kDoubt;
  if (marks == 0) {
    return stored;
  }
  const Time time = stored - marks * kDoubt;
  return (swap ? swap_day_and_month(time) : time) + marks - 1;
}

}  // namespace

bool TimeClues::note_plain_step(Time step) {
  if (step >= kFirstMonth && step <= kLastDay) {
    return false;
  }
  least = std::min(least, step);
  greatest = std::max(greatest, step);
  return true;
}

void TimeClues::merge(const TimeClues& later) {
  style = std::max(style, later.style);
  months = std::max(months, later.months);
  least = std::min(least, later.least);
  greatest = std::max(greatest, later.greatest);
  for (const auto witness : {&TimeClues::day_first, &TimeClues::month_first, &TimeClues::doubtful,
                             &TimeClues::not_a_day, &TimeClues::not_a_month, &TimeClues::not_a_week}) {
    if (!(this->*witness)) {
      this->*witness = later.*witness;
    }
  }
}

TimeColumn::TimeColumn(std::string file, std::string place, std::string_view first,
                       const ReadOptions& options)
    : file_(std::move(file)),
      place_(std::move(place)),
      first_(first),
      first_style_(parse_time(first).style),
      order_(options.date_order),
      frequency_(options.frequency) {}

LineError TimeColumn::error(std::uint64_t line, std::string_view cell, std::string_view complaint) const {
  return {file_, line, fmt::format("{} in {} {}", shown(cell), place_, complaint)};
}

bool TimeColumn::is_like_first(TimeStyle style) const {
  return style == first_style_ || kind_of(style) == kind_of(first_style_);
}

Time TimeColumn::read_with_care(ParsedTime parsed, std::string_view cell, std::uint64_t line,
                                TimeClues& clues) const {
  if (!parsed.valid) {
    parsed = parse_time(trimmed(cell));
  }
  if (!parsed.valid && parse_time(cell.substr(0, cell.rfind('.'))).style > TimeStyle::date) {
    throw error(line, cell, "is not a time in whole seconds; round it");
  }
  if (!parsed.valid) {
    throw error(
        line, cell,
        "is not a time; write a whole number, 2025-03-09, 2025-03-09 14:30:00, 2025-03 or 2025Q1, or choose "
        "another column with --time");
  }
  if (!is_like_first(parsed.style)) {
    throw error(line, cell,
                fmt::format("is {}, but the first time, {}, is {}; write all times alike",
                            kind_of(parsed.style), shown(first_), kind_of(first_style_)));
  }

  clues.style = std::max(clues.style, parsed.style);
  clues.months = std::max(clues.months, parsed.months);
  if (parsed.style == TimeStyle::integer) {
    note_number(parsed.time, cell, line, clues);
  }
  return parsed.day_place == DayPlace::plain ? parsed.time : place_day(parsed, cell, line, clues);
}

Time TimeColumn::place_day(const ParsedTime& parsed, std::string_view cell, std::uint64_t line,
                           TimeClues& clues) const {
  if (parsed.day_place == DayPlace::unknown) {
    note(clues.doubtful, line, cell);
    return parsed.ends_day ? parsed.time - 1 + 2 * kDoubt : parsed.time + kDoubt;
  }
  const bool day_first = parsed.day_place == DayPlace::first;
  if (order_ == (day_first ? DateOrder::month_first : DateOrder::day_first)) {
    throw error(
        line, cell,
        fmt::format("is not a date with the {} first; check --date-order", day_first ? "month" : "day"));
  }
  note(day_first ? clues.day_first : clues.month_first, line, cell);
  return parsed.time;
}

std::optional<LineError> TimeColumn::conflict_in(const TimeClues& clues) const {
  if (!clues.day_first || !clues.month_first) {
    return std::nullopt;
  }
  const bool day_came_first = clues.day_first.line < clues.month_first.line;
  const TimeClues::Witness& earlier = day_came_first ? clues.day_first : clues.month_first;
  const TimeClues::Witness& later = day_came_first ? clues.month_first : clues.day_first;
  return error(later.line, later.text,
               fmt::format("has its day and month in another order than {} on line {}; write all dates alike",
                           shown(earlier.text), earlier.line));
}

void TimeColumn::settle(const TimeClues& clues) {
  style_ = clues.style;
  written_months_ = clues.months;
  if (style_ == TimeStyle::integer) {
    settle_numbers(clues);
  }
  if (clues.day_first || clues.month_first) {
    order_ = clues.day_first ? DateOrder::day_first : DateOrder::month_first;
  }
  if (!clues.doubtful) {
    return;
  }
  if (order_ == DateOrder::detect) {
    throw error(
        clues.doubtful.line, clues.doubtful.text,
        "could have the day or the month first, and no other date tells; add --date-order day-first or "
        "--date-order month-first");
  }
  repair_ = order_ == DateOrder::month_first ? Repair::swap_order : Repair::keep_order;
}

void TimeColumn::settle_numbers(const TimeClues& clues) {
  if (frequency_ && frequency_->unit == TimeUnit::step) {
    return;
  }
  if (clues.least >= kFirstDay && clues.greatest <= kLastDay) {
    if (clues.not_a_day) {
      throw error(
          clues.not_a_day.line, clues.not_a_day.text,
          "is not a date of the form 20250309; mend it, or add --freq 1 if the times are step numbers");
    }
    repair_ = Repair::digits_to_days;
    style_ = TimeStyle::date;
  } else if (clues.least >= kFirstMonth && clues.greatest <= kLastMonth) {
    if (frequency_ && frequency_->unit == TimeUnit::second && frequency_->multiple % kWeek == 0) {
      if (clues.not_a_week) {
        throw error(clues.not_a_week.line, clues.not_a_week.text,
                    "is not a week of the form 202552; mend it, or write dates");
      }
      repair_ = Repair::digits_to_weeks;
      style_ = TimeStyle::date;
    } else if (!clues.not_a_month) {
      repair_ = Repair::digits_to_months;
      style_ = TimeStyle::date;
    } else if (!clues.not_a_week && clues.least / 100 != clues.greatest / 100) {
      throw error(clues.not_a_month.line, clues.not_a_month.text,
                  "looks like a year and a week; add --freq W for ISO weeks, or --freq 1 for step numbers");
    }
  }
}

bool TimeColumn::make_final(std::span<Time> times) const {
  if (repair_ == Repair::none) {
    return false;
  }
  for (Time& time : times) {
    if (repair_ == Repair::digits_to_days) {
      time = date_from_digits(time).value();
    } else if (repair_ == Repair::digits_to_months) {
      time = date_from_digits(time * 100 + 1).value();
    } else if (repair_ == Repair::digits_to_weeks) {
      time = week_from_digits(time).value();
    } else {
      time = resolve_doubt(time, repair_ == Repair::swap_order);
    }
  }
  return true;
}

}  // namespace fleetcast::io
