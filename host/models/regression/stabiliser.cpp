#include "host/models/regression/stabiliser.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

namespace fleetcast::regression {
namespace {

// These make the median and the mean of absolute deviations estimate a normal's standard deviation.
constexpr double kMedianToDeviation = 1.4826;
constexpr double kMeanToDeviation = 1.2533;

// The curve is nearly straight over so many, so that ordinary values keep their linear relations.
constexpr double kDeviationsInScale = 2;

double median_of(std::vector<double>& values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

}  // namespace

// Where half the values are nearly one and the same, as with solar power, the median deviation says nothing
// of the others.
Stabiliser Stabiliser::of(std::span<const double> values) {
  constexpr double kLeastShareOfMean = 0.25;
  std::vector<double> sizes(values.begin(), values.end());
  const double median = median_of(sizes);
  std::ranges::transform(values, sizes.begin(), [median](double value) { return std::abs(value - median); });
  const double by_mean =
      kMeanToDeviation * std::reduce(sizes.begin(), sizes.end()) / static_cast<double>(sizes.size());
  const double by_median = kMedianToDeviation * median_of(sizes);
  return {median, kDeviationsInScale * (by_median >= kLeastShareOfMean * by_mean ? by_median : by_mean)};
}

}  // namespace fleetcast::regression
