#include "host/core/calendar/inference.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "host/core/calendar/civil.hpp"

namespace fleetcast {
namespace {

using Histogram = std::map<std::int64_t, std::uint64_t>;

// Only the shortest distances are kept. They decide the frequency, and their counts stay exact in any order.
constexpr std::size_t kMostDistances = 1024;

// The steps that data is usually recorded at, the longest first.
constexpr std::array<std::int64_t, 1> kUsualSteps{1};
constexpr std::array<std::int64_t, 3> kUsualMonths{kMonthsInYear, kMonthsInQuarter, 1};
constexpr std::array<std::int64_t, 9> kUsualSeconds{
    kWeek, kDay, kHour, 30 * kMinute, 15 * kMinute, 10 * kMinute, 5 * kMinute, kMinute, 1};

// The share of distances that a step must explain before the rest count as strays. A usual step that is also
// the commonest distance needs less: one stray time spoils two distances, which is much of a short series.
constexpr double kNearlyAll = 0.95;
constexpr double kMost = 0.7;

// Without weekend dates, this many distances of one day beside a jump from Friday to Monday mean business
// days. So do this many distances of any length: daily data misses weekends so long once in 20,000 tables,
// (5/7)^30.
constexpr std::uint64_t kAdjacentWeekdays = 6;
constexpr std::uint64_t kScatteredWeekdays = 30;

// The last or first business days of neighbouring months lie this far apart at most.
constexpr Time kLongestLooseMonth = 35 * kDay;

// Returns true if the distance was not in the histogram.
bool count(Histogram& histogram, std::int64_t distance, std::uint64_t times) {
  const auto [entry, is_new] = histogram.try_emplace(distance, 0);
  entry->second += times;
  if (histogram.size() > kMostDistances) {
    histogram.erase(std::prev(histogram.end()));
  }
  return is_new;
}

template <class Predicate>
double count_where(const Histogram& histogram, Predicate accepts) {
  std::uint64_t total = 0;
  for (const auto& [distance, times] : histogram) {
    total += accepts(distance) ? times : 0;
  }
  return static_cast<double>(total);
}

double total_of(const Histogram& histogram) {
  return count_where(histogram, [](std::int64_t) { return true; });
}

double share_of_multiples(const Histogram& histogram, std::int64_t step) {
  return count_where(histogram, [&](std::int64_t distance) { return distance % step == 0; }) /
         total_of(histogram);
}

std::int64_t choose_step(const Histogram& histogram, std::span<const std::int64_t> usual) {
  const std::int64_t commonest =
      std::ranges::max_element(histogram, {}, &Histogram::value_type::second)->first;
  if (share_of_multiples(histogram, commonest) >= kNearlyAll) {
    return commonest;
  }
  return *std::ranges::find_if(usual, [&](std::int64_t step) {
    return share_of_multiples(histogram, step) >= (step == commonest ? kMost : kNearlyAll);
  });
}

}  // namespace

void FrequencyEvidence::add(std::span<const Time> times) {
  if (times.empty()) {
    return;
  }
  add_start(times);
  bool has_months = false;
  for (std::size_t first = 1, end = 1; first < times.size(); first = end) {
    const std::int64_t distance = times[first] - times[first - 1];
    while (end < times.size() && times[end] - times[end - 1] == distance) {
      ++end;
    }
    if (distance != 0) {
      add_distance(distance, end - first);
    }
    has_months = has_months || distance >= kShortestMonth * kDay;
  }
  if (dated_ && has_months) {
    add_months(times);
  }
}

void FrequencyEvidence::add_regular(std::span<const Time> times, Time stride) {
  if (times.size() < 2 || stride >= kShortestMonth * kDay) {
    add(times);
    return;
  }
  add_start(times);
  add_distance(stride, times.size() - 1);
}

void FrequencyEvidence::add_distance(std::int64_t distance, std::uint64_t pairs) {
  pairs_ += pairs;
  if (count(distances_, distance, pairs)) {
    divisor_ = std::gcd(divisor_, distance);
  }
}

void FrequencyEvidence::add_start(std::span<const Time> times) {
  if (!dated_) {
    return;
  }
  const Civil civil = civil_of(times.front());
  clock_divisor_ = std::gcd(clock_divisor_, civil.clock);
  starts_at_month_edges_ = starts_at_month_edges_ && (civil.day == 1 || civil.ends_month());
  add_weekdays(times);
}

void FrequencyEvidence::add_months(std::span<const Time> times) {
  MonthWalk walk(times.front());
  Civil earlier = walk.to(times.front());
  for (const Time time : times.subspan(1)) {
    const Civil later = walk.to(time);
    const bool same_anchor =
        earlier.day == later.day || (earlier.day < later.day ? earlier : later).ends_month();
    if (same_anchor && earlier.clock == later.clock && later.months() > earlier.months()) {
      count(month_distances_, later.months() - earlier.months(), 1);
    }
    earlier = later;
  }
}

void FrequencyEvidence::add_weekdays(std::span<const Time> times) {
  has_weekend_ =
      has_weekend_ || std::ranges::any_of(times, [](Time time) { return weekday_of(time) >= kBusinessWeek; });
  const std::int64_t days = floor_div(times.back(), kDay) - floor_div(times.front(), kDay);
  spans_weekend_ = spans_weekend_ || weekday_of(times.front()) + days >= kBusinessWeek;
}

void FrequencyEvidence::merge(const FrequencyEvidence& other) {
  for (const auto& [distance, times] : other.distances_) {
    count(distances_, distance, times);
  }
  for (const auto& [distance, times] : other.month_distances_) {
    count(month_distances_, distance, times);
  }
  pairs_ += other.pairs_;
  divisor_ = std::gcd(divisor_, other.divisor_);
  has_weekend_ = has_weekend_ || other.has_weekend_;
  spans_weekend_ = spans_weekend_ || other.spans_weekend_;
  clock_divisor_ = std::gcd(clock_divisor_, other.clock_divisor_);
  starts_at_month_edges_ = starts_at_month_edges_ && other.starts_at_month_edges_;
}

Frequency FrequencyEvidence::guess(int written_months) const {
  if (clock_divisor_ < kDay) {
    return {TimeUnit::second, *std::ranges::find_if(kUsualSeconds, [&](std::int64_t step) {
              return clock_divisor_ % step == 0;
            })};
  }
  if (starts_at_month_edges_) {
    return {TimeUnit::month, std::max(written_months, 1)};
  }
  return {TimeUnit::second, kDay};
}

bool FrequencyEvidence::skips_weekends() const {
  if (has_weekend_ || !spans_weekend_ || !distances_.contains(kDay)) {
    return false;
  }
  const bool friday_to_monday = distances_.contains(3 * kDay) && distances_.at(kDay) >= kAdjacentWeekdays;
  return friday_to_monday || pairs_ >= kScatteredWeekdays;
}

Frequency FrequencyEvidence::infer(int written_months) const {
  if (!dated_) {
    return {TimeUnit::step, pairs_ == 0 ? 1 : choose_step(distances_, kUsualSteps)};
  }
  if (pairs_ == 0) {
    return guess(written_months);
  }
  const auto pairs = static_cast<double>(pairs_);
  if (total_of(month_distances_) >= kMost * pairs) {
    return {TimeUnit::month, choose_step(month_distances_, kUsualMonths)};
  }

  const std::int64_t step = choose_step(distances_, kUsualSeconds);
  // Monthly times whose day wanders are better refused as off the axis than read as days, nearly all missing.
  const double loose_months = count_where(distances_, [](std::int64_t distance) {
    return distance >= kShortestMonth * kDay && distance <= kLongestLooseMonth;
  });
  if (step <= kDay && loose_months >= kMost * pairs) {
    return {TimeUnit::month, 1};
  }
  if (step == kDay && skips_weekends()) {
    return {TimeUnit::business_day, 1};
  }
  return {TimeUnit::second, step};
}

}  // namespace fleetcast
