#include "host/engine/jobs/factor_tally.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "host/engine/filled.hpp"
#include "host/io/cell.hpp"

namespace fleetcast {
namespace {

bool is_constant(std::span<const double> values) {
  const auto first = std::ranges::find_if(values, [](double value) { return !std::isnan(value); });
  return std::all_of(first, values.end(), [&](double value) { return value == *first || std::isnan(value); });
}

}  // namespace

void FactorTally::add(const Series& series) {
  factors_.resize(std::max(factors_.size(), series.factors.size()));
  for (std::size_t f = 0; f < series.factors.size(); ++f) {
    factors_[f].unknown_values += count_gaps(series.factors[f]);
    factors_[f].constant_series += is_constant(series.factors[f]) ? 1 : 0;
  }
}

void FactorTally::merge(const FactorTally& other) {
  factors_.resize(std::max(factors_.size(), other.factors_.size()));
  for (std::size_t f = 0; f < other.factors_.size(); ++f) {
    factors_[f].unknown_values += other.factors_[f].unknown_values;
    factors_[f].constant_series += other.factors_[f].constant_series;
  }
}

std::vector<std::string> FactorTally::notes(std::span<const std::string> names) const {
  std::int64_t total = 0;
  std::vector<std::string> unknown;
  std::vector<std::string> constant;
  for (std::size_t f = 0; f < std::min(names.size(), factors_.size()); ++f) {
    const Counts& counts = factors_[f];
    total += counts.unknown_values;
    if (counts.unknown_values > 0) {
      unknown.push_back(fmt::format("{} of {}", counts.unknown_values, io::shown(names[f])));
    }
    if (counts.constant_series > 0) {
      constant.push_back(fmt::format("{} in {} series", io::shown(names[f]), counts.constant_series));
    }
  }

  std::vector<std::string> notes;
  if (total > 0) {
    notes.push_back(fmt::format("{} unknown value{} of factors kept the value before: {}", total,
                                total == 1 ? "" : "s", fmt::join(unknown, ", ")));
  }
  if (!constant.empty()) {
    notes.push_back(
        fmt::format("factors that are constant throughout a series: {}", fmt::join(constant, ", ")));
  }
  return notes;
}

}  // namespace fleetcast
