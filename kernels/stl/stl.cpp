#include "kernels/stl/stl.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace fleetcast::kernels {
namespace {

// 8 MB, reached at a window of about 1,450. Beyond it the ends' weights are worked out in every pass.
constexpr std::int64_t kLargestMatrix = std::int64_t{1} << 20;

// The bisquare reaches zero at this many median absolute remainders. Its cut-offs are those of the authors'
// program.
constexpr double kOutlierMedians = 6;
constexpr double kNear = 0.001;
constexpr double kFar = 0.999;

std::int64_t whole_packs(std::int64_t count) {
  return (count + kStlPadding - 1) / kStlPadding * kStlPadding;
}

Loess loess_of(std::int64_t length, LoessShape shape, int margin) {
  return {.length = length,
          .window = shape.window,
          .degree = shape.degree,
          .margin = margin,
          .ends = std::min(shape.window / 2, (length + 1) / 2) + margin,
          .taps = std::min(shape.window, length)};
}

std::int64_t bell_size(const Loess& loess) {
  return whole_packs(loess.ends);
}

std::int64_t matrix_size(const Loess& loess) {
  return loess.ends * loess.taps > kLargestMatrix ? 0 : whole_packs(loess.ends) * loess.taps;
}

bool is_gap(std::span<const std::uint8_t> gaps, std::int64_t t) {
  return !gaps.empty() && gaps[t] != 0;
}

}  // namespace

Stl::Stl(SimdLevel level, const StlShape& shape)
    : loops_(at_level(level, []<SimdLevel Level> { return &stl_loops<Level>(); })),
      shape_(shape),
      cycles_{shape.length, shape.season, loess_of(shape.length / shape.season + 1, shape.seasonal, 1),
              loess_of(shape.length / shape.season, shape.seasonal, 1)},
      low_pass_(loess_of(shape.length, shape.low_pass, 0)),
      trend_loess_(loess_of(shape.length, shape.trend, 0)) {
  const std::array arrays = {&values_,        &seasonal_, &trend_, &weights_,
                             &cycle_weights_, &extended_, &work_,  &spare_};
  const std::array smoothers = {&cycles_.longer, &cycles_.shorter, &low_pass_, &trend_loess_};
  const std::int64_t array_size = whole_packs(shape.length + 2 * shape.season) + kStlPadding;

  std::int64_t size = std::ssize(arrays) * array_size;
  for (const Loess* loess : smoothers) {
    size += bell_size(*loess) + matrix_size(*loess);
  }

  double* next = memory_.reserve(size);
  for (double** array : arrays) {
    *array = next;
    next = std::fill_n(next, array_size, 0.0);
  }
  for (Loess* loess : smoothers) {
    loess->bell = next;
    loess->matrix = matrix_size(*loess) == 0 ? nullptr : next + bell_size(*loess);
    next += bell_size(*loess) + matrix_size(*loess);
    loops_->tabulate(*loess);
  }
}

StlParts Stl::split(std::span<const double> values, std::span<const std::uint8_t> gaps) {
  std::ranges::copy(values, values_);
  std::fill_n(trend_, shape_.length, 0.0);
  std::ranges::transform(gaps, cycle_weights_, [](std::uint8_t gap) { return gap == 0 ? 1.0 : 0.0; });

  for (int round = 0; round <= shape_.reweighings; ++round) {
    if (round > 0) {
      reweigh(gaps);
    }
    for (int count = 0; count < shape_.passes; ++count) {
      pass(gaps, round > 0);
    }
  }
  return {{seasonal_, values.size()},
          {trend_, values.size()},
          {cycle_weights_, shape_.reweighings > 0 ? values.size() : 0}};
}

// The paper's inner loop.
void Stl::pass(std::span<const std::uint8_t> gaps, bool robust) {
  const std::int64_t length = shape_.length;
  const bool weighted = robust || !gaps.empty();

  loops_->subtract(values_, trend_, length, work_);
  loops_->smooth_cycles(cycles_, work_, weighted ? cycle_weights_ : nullptr, extended_);
  if (weighted) {
    mend_cycles(gaps);
  }

  loops_->average(extended_, length, shape_.season, spare_, work_);
  loops_->smooth(low_pass_, work_, nullptr, spare_);
  loops_->subtract(extended_ + shape_.season, spare_, length, seasonal_);

  loops_->subtract(values_, seasonal_, length, work_);
  bridge_gaps({work_, static_cast<std::size_t>(length)}, gaps);
  loops_->smooth(trend_loess_, work_, robust ? weights_ : nullptr, trend_);
  for (std::int64_t t = 0; robust && t < length; ++t) {
    trend_[t] = std::isnan(trend_[t]) ? work_[t] : trend_[t];
  }
}

// Where a window held no weight, an observed value stands for itself. A gap repeats the season before it, or
// else the one after it; only a subseries that was never observed keeps its filling.
void Stl::mend_cycles(std::span<const std::uint8_t> gaps) {
  const std::int64_t length = shape_.length;
  const std::int64_t season = shape_.season;
  double* smoothed = extended_ + season;
  if (std::none_of(extended_, smoothed + length + season, [](double value) { return std::isnan(value); })) {
    return;
  }

  for (std::int64_t t = 0; t < length + season; ++t) {
    if (std::isnan(smoothed[t])) {
      smoothed[t] = t < length && !is_gap(gaps, t) ? work_[t] : smoothed[t - season];
    }
  }
  for (std::int64_t t = length - 1; t >= -season; --t) {
    if (std::isnan(smoothed[t]) && !std::isnan(smoothed[t + season])) {
      smoothed[t] = smoothed[t + season];
    }
  }
  for (std::int64_t t = -season; t < length + season; ++t) {
    if (std::isnan(smoothed[t])) {
      smoothed[t] = work_[t < 0 ? t + season : t < length ? t : t - season];
    }
  }
}

// Its outer loop.
void Stl::reweigh(std::span<const std::uint8_t> gaps) {
  const std::int64_t length = shape_.length;
  std::int64_t count = 0;
  for (std::int64_t t = 0; t < length; ++t) {
    work_[t] = std::abs(values_[t] - (trend_[t] + seasonal_[t]));
    spare_[count] = work_[t];
    count += is_gap(gaps, t) ? 0 : 1;
  }

  double* middle = spare_ + count / 2;
  std::nth_element(spare_, middle, spare_ + count);
  const double below = count % 2 == 1 || count == 0 ? *middle : *std::max_element(spare_, middle);
  const double limit = kOutlierMedians * (below + *middle) / 2;

  for (std::int64_t t = 0; t < length; ++t) {
    const double share = limit > 0 ? work_[t] / limit : 0;
    const double root = 1 - share * share;
    const double weight = share <= kNear ? 1 : share <= kFar ? root * root : 0;
    weights_[t] = is_gap(gaps, t) ? 1 : weight;
    cycle_weights_[t] = is_gap(gaps, t) ? 0 : weight;
  }
}

void bridge_gaps(std::span<double> values, std::span<const std::uint8_t> gaps) {
  const auto is_set = [](std::uint8_t gap) { return gap != 0; };
  for (auto run = std::ranges::find_if(gaps, is_set); run != gaps.end();) {
    const auto run_end = std::find(run, gaps.end(), 0);
    const std::int64_t before = run - gaps.begin() - 1;
    const std::int64_t after = run_end - gaps.begin();
    if (before < 0 && run_end == gaps.end()) {
      return;
    }

    const double from = values[before < 0 ? after : before];
    const double to = values[run_end == gaps.end() ? before : after];
    const double slope = (to - from) / static_cast<double>(after - before);
    for (std::int64_t t = before + 1; t < after; ++t) {
      values[t] = from + slope * static_cast<double>(t - before);
    }
    run = std::find_if(run_end, gaps.end(), is_set);
  }
}

}  // namespace fleetcast::kernels
