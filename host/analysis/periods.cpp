// Periods are found one at a time: the best is taken out of the series, and the search repeats on the rest.

#include "host/analysis/periods.hpp"

#include <algorithm>
#include <cmath>

#include "host/analysis/periods_round.hpp"
#include "host/analysis/sums.hpp"

namespace fleetcast {
namespace periods {
namespace {

constexpr int kMostRounds = 6;

// With less of the variance left, what remains is mostly the misfit of the periods found.
constexpr double kLeastRemainder = 1e-4;

Cycle cycle_of(const Period& period) {
  return {period.length, period.harmonics};
}

// Of a period and a small multiple of it, one is kept: the multiple, unless it adds little.
std::vector<Period> merge_multiples(std::vector<Period> periods, double count) {
  std::ranges::sort(periods, {}, &Period::length);
  std::vector<Period> kept;
  for (Period period : periods) {
    const bool is_short = period.length < kShortPeriod;
    const auto is_part = [&](const Period& part) {
      const int times = times_in(period.length, part.length);
      const bool in_step = count * std::abs(times / period.length - 1 / part.length) < 1;
      return times > 0 && in_step && (times < kLeastNesting || is_short);
    };
    const auto outweighs = [&](const Period& part) {
      return is_part(part) && part.strength > 4 * period.strength;
    };
    if (!is_short && std::ranges::any_of(kept, outweighs)) {
      continue;
    }

    for (const Period& part : kept) {
      if (is_part(part)) {
        period.strength += part.strength;
        period.harmonics = std::max(period.harmonics, times_in(period.length, part.length) * part.harmonics);
      }
    }
    period.harmonics = std::min(period.harmonics, all_harmonics(period.length));
    std::erase_if(kept, is_part);
    kept.push_back(period);
  }
  return kept;
}

// A cycle whose shape drifts leaves a correlation at its lag, and every multiple would seem to be a period.
// It is measured on the differences, where slow wandering does not add to it.
void remove_echo(std::vector<double>& values, std::size_t lag) {
  std::vector<double> changes(values.size() - 1);
  for (std::size_t t = 0; t < changes.size(); ++t) {
    changes[t] = values[t + 1] - values[t];
  }
  const double echo = lagged_product(changes, lag) / dot(changes, changes);
  if (2 * lag > values.size() || !(echo > 2 / std::sqrt(static_cast<double>(values.size())))) {
    return;
  }
  for (std::size_t t = 0; t + lag < values.size(); ++t) {
    values[t] = values[t + lag] - echo * values[t];
  }
  values.resize(values.size() - lag);
}

class Search {
 public:
  explicit Search(std::vector<double> values)
      : count_(static_cast<double>(values.size())), trend_(values.size()), detrended_(std::move(values)) {
    trend_.remove_from(detrended_);
    variation_ = dot(detrended_, detrended_);
    unexplained_ = detrended_;
  }

  std::vector<Period> run(double least_strength) {
    for (int round = 0; round < kMostRounds; ++round) {
      const double squares = dot(unexplained_, unexplained_);
      if (!(squares >
            std::max(kRoundingVariance * count_, std::max(least_strength, kLeastRemainder) * variation_))) {
        break;
      }
      std::vector<double> rest = unexplained_;
      for (const Period& known : merge_multiples(found_, count_)) {
        remove_echo(rest, std::lround(known.length));
      }
      if (std::ssize(rest) < kFewestValuesForPeriods || dot(rest, rest) <= kNegligible * variation_) {
        break;
      }

      const auto longest = static_cast<int>(std::min(detrended_.size() / kLeastCycles, rest.size() * 2 / 5));
      const std::optional<Cycle> next =
          next_period({rest, found_, &trend_, squares / variation_}, longest, least_strength);
      if (!next) {
        break;
      }
      accept(*next, squares);
    }

    std::vector<Period> periods = merge_multiples(found_, count_);
    std::erase_if(periods, [&](const Period& period) { return period.strength < least_strength; });
    for (Period& period : periods) {
      period.autocorrelation = lagged_product(detrended_, std::lround(period.length)) / variation_;
    }
    std::ranges::stable_sort(periods, std::greater{}, &Period::strength);
    return periods;
  }

 private:
  double drift(double a, double b) const { return count_ * std::abs(1 / a - 1 / b); }

  // Leaves in `unexplained_` what the trend and all periods do not explain, and returns its squares. None of
  // them are quite orthogonal, so they are fitted in turn. A period of few cycles is the nearest to the
  // trend, and needs the most turns.
  double refit() {
    unexplained_ = detrended_;
    const int passes = std::ranges::max(found_, {}, &Period::length).length > count_ / 6 ? 4 : 2;
    for (int pass = 0; pass < passes; ++pass) {
      for (const Period& period : found_) {
        remover_.remove(cycle_of(period), unexplained_);
      }
      trend_.remove_from(unexplained_);
    }
    return dot(unexplained_, unexplained_);
  }

  // Moves a period to where its cycle fits best, by parabolas through ever closer trials. A whole one with a
  // sharp shape is there already.
  void polish(Period& period) {
    const Cycle before = cycle_of(period);
    if (before.is_whole() && before.length <= 10 * before.harmonics) {
      return;
    }
    const auto fit_at = [&](double frequency) {
      period.length = 1 / frequency;
      return -refit();
    };
    double frequency = 1 / period.length;
    for (const double cycles : {0.2, 0.03}) {
      const double step = cycles / (count_ * std::sqrt(period.harmonics));
      frequency += step * vertex(fit_at(frequency - step), fit_at(frequency), fit_at(frequency + step));
    }

    const double length = std::max(1 / frequency, 2.0);
    const bool stays_whole = before.is_whole() && drift(length, before.length) < 2 * kUnseenDrift;
    period.length =
        stays_whole || drift(length, std::round(length)) < kUnseenDrift ? std::round(length) : length;
    period.harmonics = std::min(period.harmonics, all_harmonics(period.length));
  }

  void accept(const Cycle& cycle, double squares_before) {
    // Periods that are this few cycles apart have pulled at each other's lengths.
    constexpr double kNeighbours = 8;

    found_.push_back({.length = cycle.length, .harmonics = cycle.harmonics});
    polish(found_.back());
    for (Period& earlier : std::span(found_).first(found_.size() - 1)) {
      if (drift(earlier.length, cycle.length) < kNeighbours) {
        polish(earlier);
        polish(found_.back());
      }
    }
    found_.back().strength = std::max(squares_before - refit(), 0.0) / variation_;
  }

  double count_;
  SlowTrend trend_;
  std::vector<double> detrended_;
  double variation_ = 0;  // its squares
  std::vector<double> unexplained_;
  std::vector<Period> found_;
  CycleRemover remover_;
};

}  // namespace
}  // namespace periods

std::vector<Period> find_periods(std::span<const double> values, double least_strength) {
  if (std::ssize(values) < kFewestValuesForPeriods) {
    return {};
  }
  return periods::Search(without_unit(values.last(std::min(values.size(), kMostValuesForPeriods))))
      .run(least_strength);
}

}  // namespace fleetcast
