#include "host/io/placement.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/core/calendar/parts.hpp"
#include "host/io/cell.hpp"
#include "host/io/limits.hpp"
#include "host/io/mask.hpp"

namespace fleetcast::io {
namespace {

constexpr double kGap = std::numeric_limits<double>::quiet_NaN();

// Empty cells are passed over; the result is a gap only if all are empty, or one is masked.
double combine(const Rows& rows, std::size_t begin, std::size_t end, std::size_t column, DuplicateRule rule) {
  double sum = 0;
  double last = kGap;
  double count = 0;
  for (std::size_t row = begin; row < end; ++row) {
    const double number = rows.number(row, column);
    if (is_masked(number) && rule != DuplicateRule::last) {
      return number;
    }
    if (!std::isnan(number) || is_masked(number)) {
      sum += number;
      last = number;
      ++count;
    }
  }
  if (count == 0 || rule == DuplicateRule::last) {
    return last;
  }
  return rule == DuplicateRule::sum ? sum : sum / count;
}

// Each step returns false once it has found a fault.
class Placer {
 public:
  Placer(Rows& rows, const PlacementRules& rules, Series& series)
      : rows_(rows),
        rules_(rules),
        series_(series),
        end_(rows.size()),
        format_(rules.resampling ? &rules.resampling->fine.format : &rules.format) {}

  // True if there is something to fill in.
  bool check() {
    series_.factors.resize(rows_.width - first_factor());
    if (end_ == 0) {
      return leave_out("has no row up to --as-of");
    }
    if (!merge_duplicates() || !coarsen()) {
      return false;
    }
    series_.timeline = timeline_through(rules_.frequency, std::span(rows_.times).first(end_));
    return trim() && find_steps() && check_length() && check_gaps();
  }

  void place() {
    if (check()) {
      fill();
    }
  }

 private:
  std::size_t first_factor() const { return rules_.has_values ? 1 : 0; }
  bool is_empty(std::size_t row) const { return std::isnan(rows_.number(row, 0)); }
  std::int64_t step_of(std::size_t row) const {
    return steps_.empty() ? static_cast<std::int64_t>(row - begin_) : steps_[row - begin_];
  }

  std::string text_of(Time time) const {
    std::string text;
    append_time(text, time, *format_);
    return text;
  }

  bool fail(std::size_t row, const std::string& message) {
    series_.fault =
        at_line(rules_.file, rows_.lines[row], fmt::format("series {} {}", shown(series_.id), message));
    return false;
  }

  bool leave_out(std::string_view reason) {
    series_.absence = Absence::not_started;
    series_.fault = fmt::format("{}: series {} {}", rules_.file, shown(series_.id), reason);
    return false;
  }

  bool has_clock_times() const { return format_->style > TimeStyle::date && !format_->clock.zone; }

  // Clocks go back at night, by an hour.
  bool could_be_repeated_hour(Time time) const {
    const Frequency& frequency = rules_.resampling ? rules_.resampling->fine.frequency : rules_.frequency;
    const int hour = hour_of(time);
    return has_clock_times() && format_->style != TimeStyle::utc && typical_step(frequency) <= kHour &&
           (hour <= 3 || hour >= 23);
  }

  DuplicateRule rule_for(std::size_t column) const {
    if (column < first_factor() || rules_.duplicates == DuplicateRule::last) {
      return rules_.duplicates;
    }
    return rules_.is_text[column - first_factor()] ? DuplicateRule::last : DuplicateRule::mean;
  }

  bool merge_duplicates() {
    const auto repeat = rows_.stride > 0 ? rows_.times.end() : std::ranges::adjacent_find(rows_.times);
    if (repeat == rows_.times.end()) {
      return true;
    }
    auto kept = static_cast<std::size_t>(repeat - rows_.times.begin());
    if (rules_.duplicates == DuplicateRule::error) {
      return fail(kept + 1,
                  fmt::format("has the time {} twice, on lines {} and {}; add {}--duplicates sum|mean|last "
                              "to merge such rows, or --id if they belong to different series",
                              text_of(*repeat), rows_.lines[kept], rows_.lines[kept + 1],
                              could_be_repeated_hour(*repeat)
                                  ? "--timezone, as in Europe/Berlin, if the clocks went back then, "
                                  : ""));
    }

    for (std::size_t first = kept, end = kept; first < rows_.size(); first = end, ++kept) {
      while (end < rows_.size() && rows_.times[end] == rows_.times[first]) {
        ++end;
      }
      for (std::size_t column = 0; column < rows_.width; ++column) {
        const double merged = combine(rows_, first, end, column, rule_for(column));
        if (std::isinf(merged)) {
          return fail(first, fmt::format("overflows when its rows at {} are added; use larger units",
                                         text_of(rows_.times[first])));
        }
        rows_.numbers[kept * rows_.width + column] = merged;
      }
      rows_.times[kept] = rows_.times[first];
      rows_.lines[kept] = rows_.lines[first];
    }
    end_ = kept;
    return true;
  }

  bool coarsen() {
    if (!rules_.resampling) {
      return true;
    }
    rows_.resize(end_);
    const Resampling& resampling = *rules_.resampling;
    if (resampling.by == Resampler::sum && rules_.gaps != GapRule::zero) {
      const Frequency& fine = resampling.fine.frequency;
      if (const std::size_t row = timeline_through(fine, rows_.times).indexes_of(rows_.times).size();
          row < end_) {
        return fail(row, fmt::format("has the time {}, which is not on its axis of frequency {}; mend the "
                                     "time, or add --gaps zero to sum whatever rows there are",
                                     text_of(rows_.times[row]), to_string(fine)));
      }
    }
    rows_ = resample(rows_, resampling, rules_.is_text, series_.gaps);
    end_ = rows_.size();
    format_ = &rules_.format;
    for (std::size_t row = 0; row < end_; ++row) {
      if (std::isinf(rows_.number(row, 0))) {
        return fail(row, "overflows when it is resampled; use larger units");
      }
    }
    return end_ > 0 ||
           leave_out(fmt::format("does not cover a whole step of {}", to_string(rules_.frequency)));
  }

  bool trim() {
    if (!rules_.has_values) {
      return true;
    }
    while (!rules_.continuation && begin_ < end_ && is_empty(begin_)) {
      ++begin_;
    }
    if (begin_ == end_) {
      if (std::ranges::any_of(rows_.numbers, is_masked)) {
        return leave_out("has no value that --mask leaves");
      }
      if (rules_.is_cut && !rules_.resampling) {
        return leave_out("has no value up to --as-of");
      }
      return fail(0, rules_.resampling
                         ? "has too few values in each step to be resampled; add --gaps zero if a time "
                           "without a row is a 0"
                         : "has no values; give it one");
    }
    while (rules_.padded && end_ > begin_ && is_empty(end_ - 1)) {
      --end_;
    }
    return begin_ < end_;  // a continuation may bring nothing for a series
  }

  // Leaves steps_ empty if the rows follow one another without a gap.
  bool find_steps() {
    const std::span<const Time> times(rows_.times.data() + begin_, end_ - begin_);
    series_.timeline.start = times.front();
    const Frequency frequency = rules_.frequency;
    const auto jumps = [&](Time a, Time b) { return b - a != frequency.multiple; };
    const bool uniform = frequency.unit == TimeUnit::step || frequency.unit == TimeUnit::second;
    if (uniform &&
        (rows_.stride == frequency.multiple || std::ranges::adjacent_find(times, jumps) == times.end())) {
      return true;
    }

    steps_ = series_.timeline.indexes_of(times);
    return steps_.size() == times.size() || fail_off_axis(begin_ + steps_.size());
  }

  bool fail_off_axis(std::size_t row) {
    // If the second and third times agree with each other, the stray is the first.
    if (row == begin_ + 1 && row + 1 < end_) {
      Timeline later = series_.timeline;
      later.start = rows_.times[row];
      if (later.index_of(rows_.times[row]) && later.index_of(rows_.times[row + 1])) {
        row = begin_;
      }
    }
    return fail(
        row, fmt::format("has the time {}, which is not on its axis of frequency {}; mend the time, or set "
                         "--freq{}",
                         text_of(rows_.times[row]), to_string(rules_.frequency),
                         has_clock_times() && format_->style == TimeStyle::utc
                             ? ", or --timezone if it follows a local clock"
                             : ""));
  }

  bool check_length() {
    const bool extended = rules_.has_values && rules_.gaps == GapRule::zero;
    length_ = 1 + (extended ? series_.timeline.index_at_or_before(rules_.last_time) : step_of(end_ - 1));
    if (length_ - static_cast<std::int64_t>(end_ - begin_) <= kMostMissingSteps) {
      return length_ <= kMostSteps ||
             fail(end_ - 1, fmt::format("has {} steps, and the limit is {}; drop its oldest rows", length_,
                                        kMostSteps));
    }

    std::size_t before = end_ - 1;
    std::int64_t widest = length_ - step_of(before);
    for (std::size_t row = begin_; row + 1 < end_; ++row) {
      if (step_of(row + 1) - step_of(row) >= widest) {
        widest = step_of(row + 1) - step_of(row);
        before = row;
      }
    }
    const Time after = before + 1 < end_ ? rows_.times[before + 1] : rules_.last_time;
    return fail(
        std::min(before + 1, end_ - 1),
        fmt::format("misses more than the limit of {} steps at frequency {}, with the longest gap from {} to "
                    "{}; mend the time, or set --freq",
                    kMostMissingSteps, to_string(rules_.frequency), text_of(rows_.times[before]),
                    text_of(after)));
  }

  bool check_gaps() {
    if (!rules_.has_values || rules_.gaps != GapRule::error) {
      return true;
    }
    for (std::size_t row = begin_; row < end_; ++row) {
      const auto expected = static_cast<std::int64_t>(row - begin_);
      if (step_of(row) != expected || (is_empty(row) && !is_masked(rows_.number(row, 0)))) {
        return fail(row,
                    fmt::format("has no value for {}; supply it, or use --gaps interpolate or --gaps zero",
                                text_of(series_.timeline.time_at(expected))));
      }
    }
    return true;
  }

  void spread(std::size_t column, std::vector<double>& into) const {
    if (rows_.width == 1 && steps_.empty()) {
      into.assign(rows_.numbers.data() + begin_, rows_.numbers.data() + end_);
      into.resize(static_cast<std::size_t>(length_), kGap);
      return;
    }
    into.assign(static_cast<std::size_t>(length_), kGap);
    for (std::size_t row = begin_; row < end_; ++row) {
      into[static_cast<std::size_t>(step_of(row))] = rows_.number(row, column);
    }
  }

  // A time without a row has no label either, except in a table of factors alone, which has to say so.
  void mark_no_label(std::vector<double>& codes) const {
    const auto mark = [](double& code) { code = std::isnan(code) ? kNoLabel : code; };
    if (rules_.has_values) {
      std::ranges::for_each(codes, mark);
      return;
    }
    for (std::size_t row = begin_; row < end_; ++row) {
      mark(codes[static_cast<std::size_t>(step_of(row))]);
    }
  }

  void fill() {
    for (std::size_t factor = 0; factor < series_.factors.size(); ++factor) {
      spread(first_factor() + factor, series_.factors[factor]);
      if (rules_.is_text[factor]) {
        mark_no_label(series_.factors[factor]);
      }
    }
    if (!rules_.has_values) {
      series_.values.assign(static_cast<std::size_t>(length_), kGap);
      series_.gaps = length_ - static_cast<std::int64_t>(end_ - begin_);
      return;
    }

    spread(0, series_.values);
    const auto is_gap = [](double value) { return std::isnan(value); };
    series_.gaps += std::ranges::count_if(series_.values, is_gap);
    if (rules_.gaps == GapRule::zero) {
      std::ranges::replace_if(
          series_.values, [&](double value) { return is_gap(value) && !is_masked(value); }, 0.0);
    }
  }

  Rows& rows_;
  const PlacementRules& rules_;
  Series& series_;
  std::size_t begin_ = 0;  // the rows in use
  std::size_t end_;
  const TimeFormat* format_;         // of the rows as they stand
  std::vector<std::int64_t> steps_;  // of the rows in use
  std::int64_t length_ = 0;
};

}  // namespace

void sort_by_time(Rows& rows) {
  if (rows.stride > 0 || std::ranges::is_sorted(rows.times)) {
    return;
  }
  std::vector<std::pair<Time, std::size_t>> order(rows.size());
  for (std::size_t row = 0; row < rows.size(); ++row) {
    order[row] = {rows.times[row], row};
  }
  std::ranges::sort(order);

  const Rows unsorted = rows;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const auto [time, from] = order[row];
    rows.times[row] = time;
    rows.lines[row] = unsorted.lines[from];
    for (std::size_t column = 0; column < rows.width; ++column) {
      rows.numbers[row * rows.width + column] = unsorted.number(from, column);
    }
  }
}

Series place_rows(std::string id, Rows& rows, const PlacementRules& rules) {
  Series series;
  series.id = std::move(id);
  Placer(rows, rules, series).place();
  return series;
}

std::string find_fault(std::string id, Rows& rows, const PlacementRules& rules) {
  Series series;
  series.id = std::move(id);
  Placer(rows, rules, series).check();
  return series.absence == Absence::none ? series.fault : "";
}

}  // namespace fleetcast::io
