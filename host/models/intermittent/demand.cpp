#include "host/models/intermittent/demand.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/analysis/standard_scale.hpp"
#include "kernels/demand/alpha.hpp"

namespace fleetcast {
namespace {

// Where `fit` searches. A few sales say little about alpha, so the range is narrow; it is that of
// statsforecast.
constexpr double kLeastFitted = 0.1;
constexpr double kMostFitted = 0.3;

}  // namespace

// Without a branch on the value, which no predictor could guess.
void Sales::absorb(const History& history) {
  std::size_t count = times.size();
  std::int64_t time = periods;
  times.resize(count + history.values.size());
  sizes.resize(times.size());
  for (std::size_t t = 0; t < history.values.size(); ++t) {
    if (!history.is_filled(t)) {
      times[count] = time++;
      sizes[count] = history.values[t];
      count += static_cast<std::size_t>(history.values[t] > 0);
    }
  }
  periods = time;
  times.resize(count);
  sizes.resize(count);
}

std::vector<double> Sales::scaled_sizes() const {
  std::vector<double> scaled = sizes;
  const double inverse_unit = 1 / unit_near(std::ranges::max(sizes));
  for (double& size : scaled) {
    size *= inverse_unit;
  }
  return scaled;
}

void Sales::fields(Fields& field) {
  field("periods", periods);
  field("times", times);
  field("sizes", sizes);
  field.require(periods >= 1 && periods <= kMostPeriods, "periods");
  field.require(times.size() == sizes.size() && std::ranges::is_sorted(times), "times");
  field.require(times.empty() || (times.front() >= 0 && times.back() < periods), "times");
}

Sales sales_of(const History& history) {
  Sales sales;
  sales.absorb(history);
  return sales;
}

std::string lack_of_sales(const History& history) {
  for (std::size_t t = 0; t < history.values.size(); ++t) {
    if (history.values[t] > 0 && !history.is_filled(t)) {
      return "";
    }
  }
  return "no value is above zero";
}

Parameter Smoothing::parameter(std::string name, std::string fallback, std::string_view subject) {
  return {std::move(name),
          ParameterType::number,
          std::move(fallback),
          fmt::format("Smoothing constant of {}. fit is the least squared error from {} to {}.", subject,
                      kLeastFitted, kMostFitted),
          kLeastAlpha,
          1,
          {"fit"}};
}

double Smoothing::fit(std::span<const double> values) const {
  return kernels::least_squares_alpha(level_, values, kLeastFitted, kMostFitted);
}

}  // namespace fleetcast
