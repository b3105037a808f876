#include "host/engine/filled.hpp"

#include <algorithm>
#include <cmath>

namespace fleetcast {
namespace {

bool is_gap(double value) {
  return std::isnan(value);
}

void interpolate(std::span<double> values, std::span<std::uint8_t> filled) {
  std::size_t before = 0;
  for (std::size_t after = 1; after < values.size(); ++after) {
    if (is_gap(values[after])) {
      continue;
    }
    for (std::size_t t = before + 1; t < after; ++t) {
      values[t] = std::lerp(values[before], values[after],
                            static_cast<double>(t - before) / static_cast<double>(after - before));
      filled[t] = 1;
    }
    before = after;
  }
}

}  // namespace

Stretch Stretch::of(const Series& series, std::size_t begin, std::size_t end) {
  Stretch stretch{
      series.id, series.timeline, std::span(series.values).subspan(begin, end - begin), {}, series.statics};
  for (const std::vector<double>& factor : series.factors) {
    stretch.factors.push_back(std::span(factor).subspan(begin, end - begin));
  }
  return stretch;
}

// Summed as doubles, so that it vectorises.
std::int64_t count_gaps(std::span<const double> values) {
  double gaps = 0;
#pragma omp simd reduction(+ : gaps)
  for (std::size_t t = 0; t < values.size(); ++t) {  // NOLINT(modernize-loop-convert)
    gaps += is_gap(values[t]) ? 1.0 : 0.0;
  }
  return static_cast<std::int64_t>(gaps);
}

void hold_last_known(std::span<double> values) {
  const auto first = std::ranges::find_if_not(values, is_gap);
  double last = first == values.end() ? 0 : *first;
  for (double& value : values) {
    last = value = is_gap(value) ? last : value;
  }
}

Filled::Filled(const Stretch& stretch)
    : history_{stretch.id, stretch.timeline, stretch.values, {}, {}}, factors_(stretch.factors) {
  while (is_gap(history_.values.back())) {
    history_.values = history_.values.first(history_.values.size() - 1);
    ++pending_;
  }

  if (count_gaps(history_.values) > 0) {
    std::vector<double>& copy = copies_.emplace_back(history_.values.begin(), history_.values.end());
    filled_.resize(copy.size());
    interpolate(copy, filled_);
    history_.values = copy;
    history_.filled = filled_;
  }

  for (std::span<const double>& factor : factors_) {
    unknown_.push_back(std::ranges::all_of(factor, is_gap));
    if (count_gaps(factor) > 0) {
      history_.factor_gaps.resize(factors_.size());
      history_.factor_gaps[history_.factors.size()] =
          std::ranges::count_if(factor.first(history_.values.size()), is_gap);
      std::vector<double>& copy = copies_.emplace_back(factor.begin(), factor.end());
      hold_last_known(copy);
      factor = copy;
    }
    history_.factors.push_back(factor.first(history_.values.size()));
  }
}

std::vector<double> Filled::factor_tail(std::size_t index) const {
  const std::span<const double> tail = factors_[index].last(pending_ + 1);
  return unknown_[index] ? std::vector(tail.size(), std::nan("")) : std::vector(tail.begin(), tail.end());
}

}  // namespace fleetcast
