#include "host/analysis/seasons.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/analysis/periods.hpp"
#include "host/analysis/periods_round.hpp"
#include "host/analysis/sums.hpp"

namespace fleetcast {
namespace {

// A season is whole, so a fractional period serves only if rounding changes it by less than this share.
constexpr double kMostRounding = 0.025;

// A second season that is no multiple of the first explains at least this share of the variance.
constexpr double kLeastSecond = 0.1;

// To speak against the calendar, a period explains this share of the variance, and repeats often enough not
// to be a business cycle.
constexpr double kClearStrength = 0.5;
constexpr int kClearCycles = 5;

// A year is added if a period this close to it explains this share of the variance from week to week.
constexpr double kYearTolerance = 0.03;
constexpr double kLeastYear = 0.2;

int season_of(const Period& period) {
  return static_cast<int>(std::lround(period.length));
}

std::vector<Period> whole_periods(std::span<const double> values, double least_strength) {
  std::vector<Period> found = find_periods(values, least_strength);
  std::erase_if(found, [](const Period& period) {
    return std::abs(period.length - season_of(period)) > kMostRounding * period.length;
  });
  return found;
}

std::vector<int> seasons_of_values(std::span<const double> values) {
  std::vector<Period> found = whole_periods(values, 0);
  if (found.empty()) {
    return {1};
  }

  // Most models take only the main season, and do far better with a day than with the year that holds it.
  const Period strongest = found.front();
  std::ranges::sort(found, {}, &Period::length);
  const int main = season_of(*std::ranges::find_if(found, [&](const Period& period) {
    const double times = strongest.length / period.length;
    return times == 1 || times > periods::kMostHarmonics ||
           (times > 4.5 && 3 * period.strength > strongest.strength);
  }));

  for (const Period& period : found) {
    // Near a multiple, but not on it, a period is where the main one's lost fractions add up to a step.
    const int season = season_of(period);
    const bool is_own = periods::times_in(season, main) == 0 &&
                        (season == season_of(strongest) || period.strength >= kLeastSecond);
    if (season != main && (season % main == 0 || is_own)) {
      return {main, season};
    }
  }
  return {main};
}

// Whether the changes from step to step differ by phase, by an F ratio three deviations above its mean.
bool is_evident(std::span<const double> values, int season) {
  if (season == 1 || std::ssize(values) < std::ptrdiff_t{kLeastCycles} * season) {
    return false;
  }
  std::vector<double> changes(values.size() - 1);
  for (std::size_t t = 0; t < changes.size(); ++t) {
    changes[t] = values[t + 1] - values[t];
  }
  remove_mean(changes);
  const double whole = dot(changes, changes);
  periods::CycleRemover().remove({static_cast<double>(season), season / 2}, changes);
  const double within = dot(changes, changes);

  const double between = season - 1;
  return (whole - within) / between >
         (1 + 3 * std::sqrt(2 / between)) * within / (static_cast<double>(changes.size()) - season);
}

// Whether the autocorrelation ever climbs back to near `strength`, as it does at a period of that strength.
// This spares most series the search. It looks at enough values for each lag, and at long lags sparsely.
bool may_have_period(std::span<const double> values, double strength) {
  constexpr std::size_t kLeastProducts = 96;
  constexpr std::size_t kLagsInDoubling = 512;

  std::vector<double> squares(values.size() + 1);  // of the values before each
  for (std::size_t t = 0; t < values.size(); ++t) {
    squares[t + 1] = squares[t] + values[t] * values[t];
  }

  double lowest = 1;
  for (std::size_t lag = 1; lag <= values.size() / kClearCycles; lag += 1 + lag / kLagsInDoubling) {
    const std::size_t count = std::min(values.size() - lag, kLeastProducts + 2 * lag);
    const std::size_t first = values.size() - count;
    const double both = squares.back() - squares[first] + squares[first + count - lag] - squares[first - lag];
    const double correlation =
        both > 0 ? 2 * dot(values.subspan(first), values.subspan(first - lag)) / both : 0;
    if (correlation > 0.7 * strength && correlation > lowest + 0.7 * strength) {
      return true;
    }
    lowest = std::min(lowest, correlation);
  }
  return false;
}

// A period that explains most of the series, beyond the season that is `known` to be there; or 0.
int clear_period(std::vector<double> values, int known) {
  periods::SlowTrend(values.size()).remove_from(values);
  const double whole = dot(values, values);
  if (known > 1) {
    periods::CycleRemover().remove({static_cast<double>(known), known / 2}, values);
  }
  const double strength = kClearStrength * whole / dot(values, values);
  if (!(strength < 1) || !may_have_period(values, strength)) {
    return 0;
  }
  const std::vector<Period> found = whole_periods(values, strength);
  const bool is_clear = !found.empty() && kClearCycles * season_of(found.front()) <= std::ssize(values);
  return is_clear ? season_of(found.front()) : 0;
}

// The steps in a year, for the frequencies whose calendar has only a week; otherwise 0.
int steps_in_year(const Frequency& frequency) {
  return frequency == Frequency{TimeUnit::second, kDay}      ? 365
         : frequency == Frequency{TimeUnit::business_day, 1} ? 261
                                                             : 0;
}

bool has_year(std::span<const double> values, int week, int year) {
  if (year == 0 || std::ssize(values) < kLeastCycles * year) {
    return false;
  }
  std::vector<double> weeks(values.size() / week);
  for (std::size_t w = 0; w < weeks.size(); ++w) {
    const std::span<const double> days = values.subspan(w * week, week);
    weeks[w] = std::accumulate(days.begin(), days.end(), 0.0);
  }
  return std::ranges::any_of(find_periods(weeks, kLeastYear), [&](const Period& period) {
    return std::abs(period.length * week / year - 1) <= kYearTolerance;
  });
}

}  // namespace

std::vector<int> find_seasons(std::span<const double> values, const Frequency& frequency) {
  if (frequency.unit == TimeUnit::step) {
    return seasons_of_values(values);
  }
  std::vector<int> seasons = calendar_seasons(frequency);
  if (std::ssize(values) < kFewestValuesForPeriods) {
    return seasons;
  }

  std::vector<double> scaled = without_unit(values.last(std::min(values.size(), kMostValuesForPeriods)));
  const int main = seasons.front();
  const bool evident = is_evident(scaled, main);
  if (const int year = steps_in_year(frequency); has_year(scaled, main, year)) {
    return evident ? std::vector{main, year} : std::vector{year, main};
  }
  if (evident && seasons.size() > 1) {
    return seasons;
  }

  const int other = clear_period(std::move(scaled), evident ? main : 1);
  if (other == 0 || main % other == 0 || std::ranges::count(seasons, other) > 0) {
    return seasons;
  }
  return evident ? std::vector{main, other} : std::vector{other};
}

}  // namespace fleetcast
