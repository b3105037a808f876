#include "host/models/features/builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

#include "host/core/calendar/parts.hpp"

namespace fleetcast::features {
namespace {

using Index = std::int64_t;

constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

void copy_from(std::span<const double> values, Index first, std::span<double> column) {
  const Index begin = std::clamp<Index>(-first, 0, std::ssize(column));
  const Index end = std::clamp<Index>(std::ssize(values) - first, begin, std::ssize(column));
  std::ranges::fill(column.first(begin), kUnknown);
  if (end > begin) {
    std::ranges::copy(values.subspan(first + begin, end - begin), column.begin() + begin);
  }
  std::ranges::fill(column.subspan(end), kUnknown);
}

// The first window ends before values[end].
void slide_mean(std::span<const double> values, Index end, Index window, std::span<double> column) {
  const auto within = [&](Index index) { return std::clamp<Index>(index, 0, std::ssize(values)); };
  double sum = std::accumulate(values.begin() + within(end - window), values.begin() + within(end), 0.0);
  for (double& mean : column) {
    mean = end > 0 && end <= std::ssize(values) ? sum / static_cast<double>(std::min(end, window)) : kUnknown;
    if (end >= 0 && end < std::ssize(values)) {
      sum += values[end] - (end >= window ? values[end - window] : 0);
    }
    ++end;
  }
}

// In four chains, which the processor adds side by side. The order is fixed, and so is the result.
template <class Term>
double sum_of(std::size_t count, Term term) {
  std::array<double, 4> sums{};
  std::size_t i = 0;
  for (; i + sums.size() <= count; i += sums.size()) {
    for (std::size_t chain = 0; chain < sums.size(); ++chain) {
      sums[chain] += term(i + chain);
    }
  }
  for (; i < count; ++i) {
    sums[0] += term(i);
  }
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

double mean_of(std::span<const double> values) {
  return sum_of(values.size(), [&](std::size_t i) { return values[i]; }) / static_cast<double>(values.size());
}

// Over as many whole cycles as `past` has. The trend is the line through the means of the first and the last.
double from_cycles(const Feature& feature, std::span<const double> past, Index ahead) {
  const auto period = static_cast<std::size_t>(feature.period);
  const std::size_t cycles = past.size() / period;
  if (cycles == 0) {
    return kUnknown;
  }
  past = past.last(cycles * period);
  const double level = mean_of(past.last(period));
  const double slope =
      cycles > 1 ? (level - mean_of(past.first(period))) / static_cast<double>(past.size() - period) : 0;
  const auto usual_at = [&](std::size_t place) {
    const double sum = sum_of(cycles, [&](std::size_t cycle) { return past[cycle * period + place]; });
    return sum / static_cast<double>(cycles) -
           slope * (static_cast<double>(place) - (feature.period - 1) / 2);
  };

  const double usual = usual_at(static_cast<std::size_t>(ahead - 1) % period);
  if (feature.source == Source::carried) {
    return past.back() + (usual - usual_at(period - 1));
  }
  return usual - mean_of(past) + (feature.source == Source::seasonal ? level : 0);
}

// `past` holds at least one value, and no more than the feature reaches.
double from_past(const Feature& feature, std::span<const double> past, Index ahead) {
  if (feature.has_cycles()) {
    return from_cycles(feature, past, ahead);
  }
  if (feature.source == Source::idle) {
    return static_cast<double>(
        std::find_if(past.rbegin(), past.rend(), [](double value) { return value != 0; }) - past.rbegin());
  }
  const double squares = sum_of(
      past.size() - 1, [&](std::size_t i) { return (past[i + 1] - past[i]) * (past[i + 1] - past[i]); });
  return std::sqrt(squares / static_cast<double>(past.size() - 1));
}

// The first window ends before values[end].
void fill_from_past(const Feature& feature, std::span<const double> values, Index end, Index ahead,
                    std::span<double> column) {
  for (double& value : column) {
    const Index count = std::min(end, feature.reach());
    value = count > 0 && end <= std::ssize(values)
                ? from_past(feature, values.subspan(end - count, count), ahead)
                : kUnknown;
    ++end;
  }
}

// Whole periods are taken off exactly, so that a season repeats to the bit.
double place_in(double period, Index step) {
  if (const auto whole = static_cast<Index>(period); static_cast<double>(whole) == period) {
    return static_cast<double>((step % whole + whole) % whole);
  }
  return std::fmod(static_cast<double>(step), period);
}

void fill_cycle(const Feature& feature, Index step, std::span<double> column) {
  const bool repeats = std::floor(feature.period) == feature.period;
  const std::size_t own =
      repeats ? std::min(column.size(), static_cast<std::size_t>(feature.period)) : column.size();
  for (double& value : column.first(own)) {
    value = place_in(feature.period, step++);
    if (feature.source != Source::position) {
      const double angle = 2 * std::numbers::pi * static_cast<double>(feature.shift) * value / feature.period;
      value = feature.source == Source::sine ? std::sin(angle) : std::cos(angle);
    }
  }
  for (std::size_t i = own; i < column.size(); ++i) {
    column[i] = column[i - own];
  }
}

void fill_calendar(Source source, const Timeline& timeline, Index index, std::span<double> column) {
  const auto part = source == Source::hour      ? hour_of
                    : source == Source::weekday ? weekday_of
                    : source == Source::day     ? day_of
                                                : month_of;
  for (double& value : column) {
    value = timeline.frequency.unit == TimeUnit::step ? kUnknown : part(timeline.time_at(index++));
  }
}

void encode(const Feature& feature, std::span<double> column) {
  if (feature.coding == Coding::indicator) {
    std::ranges::transform(column, column.begin(), [level = feature.levels.front()](double value) {
      return value == level ? 1.0 : 0.0;
    });
  } else if (feature.coding == Coding::rank) {
    for (double& value : column) {
      const auto found = std::ranges::lower_bound(feature.levels, value);
      const bool is_known = found != feature.levels.end() && *found == value;
      value = is_known ? static_cast<double>(found - feature.levels.begin()) : kUnknown;
    }
  }
}

std::string name_or_number(std::span<const std::string> names, Index index) {
  return index < std::ssize(names) ? names[index] : fmt::format("column {}", index);
}

}  // namespace

Builder::Builder(const Setup& setup) : factors_(setup.factors), statics_(setup.statics) {
  for (const auto& [factor, labels] : setup.labels) {
    labels_.insert(labels.begin(), labels.end());
  }
  for (const Holiday& holiday : setup.holidays) {
    labels_.emplace(code_of(holiday.name), holiday.name);
    holidays_[code_of(holiday.name)].push_back(holiday.day);
    if (std::vector<Time>& all = holidays_[kNoLabel]; all.empty() || all.back() != holiday.day) {
      all.push_back(holiday.day);
    }
  }
}

// A step of a day or less has the day in which it begins, and a longer one the days until the next step.
void Builder::count_holidays(const Feature& feature, const Frame& frame, Index first,
                             std::span<double> column) const {
  const auto found = holidays_.find(feature.levels.empty() ? kNoLabel : feature.levels.front());
  const Frequency& frequency = frame.timeline.frequency;
  std::ranges::fill(column, 0);
  if (found == holidays_.end() || frequency.unit == TimeUnit::step) {
    return;
  }

  const bool is_long = frequency.unit == TimeUnit::month ||
                       frequency.multiple > (frequency.unit == TimeUnit::second ? kDay : 1);
  const auto day_at = [&](Index step) {
    return midnight_before(frame.timeline.time_at(frame.first + step)) - feature.shift * kDay;
  };
  const std::vector<Time>& days = found->second;
  auto next = std::ranges::lower_bound(days, day_at(first));
  for (Index i = 0; i < std::ssize(column) && next != days.end(); ++i) {
    const Time begin = day_at(first + i);
    const Time end = is_long ? day_at(first + i + 1) : begin + kDay;
    next = std::find_if(next, days.end(), [begin](Time day) { return day >= begin; });
    column[i] =
        static_cast<double>(std::find_if(next, days.end(), [end](Time day) { return day >= end; }) - next);
  }
}

void Builder::fill(const Feature& feature, const Frame& frame, Steps steps, std::span<double> column) const {
  const Index origin = steps.first - steps.ahead + 1;
  const Index index = frame.first + steps.first;
  switch (feature.source) {
    case Source::lag:
      copy_from(frame.values, origin - feature.shift, column);
      break;
    case Source::mean:
      slide_mean(frame.values, origin, feature.shift, column);
      break;
    case Source::excess:
    case Source::seasonal:
    case Source::carried:
    case Source::movement:
    case Source::idle:
      fill_from_past(feature, frame.values, origin, steps.ahead, column);
      break;
    case Source::ahead:
      std::ranges::fill(column, static_cast<double>(steps.ahead));
      break;
    case Source::factor:
      copy_from(
          feature.column < std::ssize(frame.factors) ? frame.factors[feature.column] : std::span<double>(),
          steps.first - feature.shift, column);
      break;
    case Source::trend:
      std::iota(column.begin(), column.end(), static_cast<double>(index + 1));
      break;
    case Source::position:
    case Source::sine:
    case Source::cosine:
      fill_cycle(feature, phase_of(frame.timeline) + index, column);
      break;
    case Source::holiday:
      count_holidays(feature, frame, steps.first, column);
      break;
    case Source::constant:
      std::ranges::fill(
          column, feature.column < std::ssize(frame.statics) ? frame.statics[feature.column] : kUnknown);
      break;
    default:
      fill_calendar(feature.source, frame.timeline, index, column);
  }
  encode(feature, column);
  apply(feature.function, column);
}

std::string Builder::plain_name(const Feature& feature) const {
  switch (feature.source) {
    case Source::lag:
      return fmt::format("y[t-{}]", feature.shift);
    case Source::mean:
      return fmt::format("mean(y,{})", feature.shift);
    case Source::factor:
      return name_or_number(factors_, feature.column) +
             (feature.shift != 0 ? fmt::format("[t{:+}]", -feature.shift) : "");
    case Source::excess:
      return fmt::format("excess(y,{}x{:.0f})", feature.shift, feature.period);
    case Source::carried:
      return fmt::format("carried(y,{}x{:.0f})", feature.shift, feature.period);
    case Source::seasonal:
      return fmt::format("seasonal(y,{}x{:.0f})", feature.shift, feature.period);
    case Source::movement:
      return fmt::format("movement(y,{})", feature.shift);
    case Source::idle:
      return "idle";
    case Source::ahead:
      return "ahead";
    case Source::trend:
      return "t";
    case Source::position:
      return "position";
    case Source::hour:
      return "hour";
    case Source::weekday:
      return "weekday";
    case Source::day:
      return "day";
    case Source::month:
      return "month";
    case Source::sine:
    case Source::cosine:
      return fmt::format("{}({}/{:g})", feature.source == Source::sine ? "sin" : "cos", feature.shift,
                         feature.period);
    case Source::holiday:
      return fmt::format("holiday{}{}", feature.levels.empty() ? "" : "=" + level_name(feature),
                         feature.shift == 0 ? "" : fmt::format("[{:+}]", feature.shift));
    default:
      return name_or_number(statics_, feature.column);
  }
}

std::string Builder::level_name(const Feature& feature) const {
  constexpr std::array kWeekdays = {"Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"};
  constexpr std::array kMonths = {"Jan", "Feb", "Mar", "Apr", "May", "Jun",
                                  "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"};
  const double level = feature.levels.front();
  if (feature.source == Source::weekday && level >= 0 && level < kWeekdays.size()) {
    return kWeekdays[static_cast<std::size_t>(level)];
  }
  if (feature.source == Source::month && level >= 0 && level < kMonths.size()) {
    return kMonths[static_cast<std::size_t>(level)];
  }
  const auto found = labels_.find(level);
  return found != labels_.end() && level != kNoLabel ? found->second : fmt::format("{:.0f}", level);
}

std::string Builder::name_of(const Feature& feature) const {
  std::string name = plain_name(feature);
  if (feature.source != Source::factor && feature.source != Source::constant &&
      std::ranges::count(factors_, name) > 0) {
    name = "calendar." + name;  // a factor may be called "holiday" or "month" too
  }
  return feature.coding == Coding::indicator ? name + "=" + level_name(feature)
                                             : applied(feature.function, name);
}

}  // namespace fleetcast::features
