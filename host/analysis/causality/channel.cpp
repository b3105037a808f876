#include "host/analysis/causality/channel.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/analysis/stationarity.hpp"
#include "host/analysis/sums.hpp"

namespace fleetcast::causality {
namespace {

// What rounding can leave in the differences of values below 2.
constexpr double kRounding = 16 * std::numeric_limits<double>::epsilon();

bool is_flat(std::span<const double> values) {
  return std::ranges::all_of(values, [&](double value) { return std::abs(value - values[0]) <= kRounding; });
}

// KPSS, with the few lags that give it power, would alone difference many a persistent series, and ADF many a
// short one. KPSS is the cheaper.
bool has_unit_root(std::span<const double> values) {
  if (differences_needed(values, UnitRootTest::kpss, 1) == 0) {
    return false;
  }
  const std::optional<UnitRootResult> adf = adf_test(values);
  return adf && !adf->stationary;
}

Ranges intersection(const Ranges& first, const Ranges& second) {
  Ranges both;
  for (auto a = first.begin(), b = second.begin(); a != first.end() && b != second.end();) {
    if (const Range range{std::max(a->begin, b->begin), std::min(a->end, b->end)}; range.begin < range.end) {
      both.push_back(range);
    }
    ++(a->end < b->end ? a : b);
  }
  return both;
}

}  // namespace

void take_differences(std::vector<double>& values) {
  if (!values.empty()) {
    std::transform(values.begin() + 1, values.end(), values.begin(), values.begin(), std::minus{});
    values.pop_back();
  }
}

Channel::Channel(const History& history, std::optional<int> given, int most)
    : timeline(history.timeline), values(without_unit(history.values)) {
  for (; differences < given.value_or(most) && (given || (!is_flat(values) && has_unit_root(values)));
       ++differences) {
    take_differences(values);
  }
  is_constant = is_flat(values);
  remove_mean(values);
  start = differences;

  const std::int64_t length = std::ssize(history.values);
  for (std::int64_t begin = 0, end = 0; begin < length; begin = ++end) {
    while (end < length && !history.is_filled(end)) {
      ++end;
    }
    if (begin + differences < end) {
      observed.push_back({begin + differences, end});
    }
  }
}

void align(std::span<Channel> channels) {
  std::vector<Timeline> axes;
  for (Channel& channel : channels) {
    const auto holds = [&](const Timeline& axis) {
      return axis.index_of(channel.timeline.start).has_value();
    };
    channel.axis = static_cast<int>(std::ranges::find_if(axes, holds) - axes.begin());
    if (channel.axis == std::ssize(axes)) {
      axes.push_back(channel.timeline);
      continue;
    }
    const std::int64_t shift = *axes[channel.axis].index_of(channel.timeline.start);
    channel.start += shift;
    for (Range& range : channel.observed) {
      range = {range.begin + shift, range.end + shift};
    }
  }
}

Ranges common_ranges(std::span<const Channel* const> channels) {
  Ranges ranges = channels.front()->observed;
  for (const Channel* channel : channels.subspan(1)) {
    ranges = channel->axis == channels.front()->axis ? intersection(ranges, channel->observed) : Ranges{};
  }
  return ranges;
}

std::int64_t rows_in(const Ranges& ranges, int order) {
  std::int64_t rows = 0;
  for (const Range& range : ranges) {
    rows += std::max<std::int64_t>(range.end - range.begin - order, 0);
  }
  return rows;
}

}  // namespace fleetcast::causality
