#include "host/models/support/classical.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numeric>

namespace fleetcast {

bool has_season(std::span<const double> values, int season) {
  constexpr double kCriticalValue = 1.645;
  const Eigen::Index count = std::ssize(values);
  const auto [least, most] = std::ranges::minmax(values);
  if (season == 1 || least == most) {
    return false;
  }

  Eigen::VectorXd centred = (Eigen::Map<const Eigen::ArrayXd>(values.data(), count) - least) / (most - least);
  centred.array() -= centred.mean();
  const double spread = centred.squaredNorm();
  const auto autocorrelation = [&](int lag) {
    return centred.tail(count - lag).dot(centred.head(count - lag)) / spread;
  };

  double variance = 1;
  for (int lag = 1; lag < season; ++lag) {
    variance += 2 * std::pow(autocorrelation(lag), 2);
  }
  return std::abs(autocorrelation(season)) >
         kCriticalValue * std::sqrt(variance / static_cast<double>(count));
}

SeasonalIndices::SeasonalIndices(std::span<const double> values, std::span<const std::uint8_t> filled,
                                 int season, bool by_ratio)
    : indices(season), multiplies(by_ratio) {
  const std::size_t half = season / 2;
  const double end_weight = season % 2 == 0 ? 0.5 : 1;
  std::vector<double> counts(season);
  double inner = 0;
  for (std::size_t t = half, position = half; t + half < values.size(); ++t) {
    // The running sum is made afresh once a season, so that a loud stretch leaves no rounding behind.
    inner = position == half ? std::accumulate(&values[t - half + 1], &values[t + half], 0.0)
                             : inner + (values[t + half - 1] - values[t - half]);
    if (filled.empty() || filled[t] == 0) {
      const double trend = (inner + end_weight * (values[t - half] + values[t + half])) / season;
      indices[position] += multiplies ? values[t] / trend : values[t] - trend;
      ++counts[position];
    }
    position = position + 1 == indices.size() ? 0 : position + 1;
  }

  for (int position = 0; position < season; ++position) {
    indices[position] = counts[position] > 0 ? indices[position] / counts[position] : (multiplies ? 1 : 0);
  }
  const double mean = std::accumulate(indices.begin(), indices.end(), 0.0) / season;
  for (double& index : indices) {
    index = multiplies ? index / mean : index - mean;
  }
}

std::vector<double> SeasonalIndices::adjusted(std::span<const double> values) const {
  std::vector<double> result(values.size());
  for (std::size_t first = 0; first < values.size(); first += indices.size()) {
    const std::size_t count = std::min(indices.size(), values.size() - first);
    for (std::size_t i = 0; i < count; ++i) {
      result[first + i] = multiplies ? values[first + i] / indices[i] : values[first + i] - indices[i];
    }
  }
  return result;
}

void refill_seasonally(std::span<double> values, std::span<const std::uint8_t> filled, int season) {
  if (filled.empty() || season == 1 || std::ssize(values) < 2 * std::int64_t{season}) {
    return;
  }

  const SeasonalIndices pattern(values, filled, season, false);
  for (std::int64_t before = 0, after = 1; after < std::ssize(values); ++after) {
    if (filled[after] != 0) {
      continue;
    }
    for (std::int64_t t = before + 1; t < after; ++t) {
      const double share = static_cast<double>(t - before) / static_cast<double>(after - before);
      values[t] = pattern.restored(
          std::lerp(pattern.removed(values[before], before), pattern.removed(values[after], after), share),
          t);
    }
    before = after;
  }
}

}  // namespace fleetcast
