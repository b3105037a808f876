#include "host/models/smoothing/ets_start.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/models/support/harmonics.hpp"

namespace fleetcast {
namespace {

constexpr std::size_t kFirstValues = 10;

// Simple smoothing is best for a series whose differences have a lag-1 autocorrelation of -c / (1 + c^2),
// with c = 1 - alpha. The likelihood often has a false maximum on either bound, so the start keeps clear of
// both.
double alpha_by_moments(std::span<const double> values) {
  constexpr double kLeastStart = 0.1;
  constexpr double kMostStart = 0.9;
  const double drift = (values.back() - values.front()) / static_cast<double>(values.size() - 1);
  double spread = 0;
  double shared = 0;
  double previous = 0;
  for (std::size_t t = 1; t < values.size(); ++t) {
    const double difference = values[t] - values[t - 1] - drift;
    spread += difference * difference;
    shared += difference * previous;
    previous = difference;
  }
  const double correlation = spread > 0 ? std::clamp(-shared / spread, 0.0, 0.5) : 0;
  return std::clamp(1 - 2 * correlation / (1 + std::sqrt(1 - 4 * correlation * correlation)), kLeastStart,
                    kMostStart);
}

}  // namespace

EtsStart::EtsStart(std::span<const double> values, const History& history, EtsSeason sort) {
  if (sort != EtsSeason::none) {
    season = SeasonalIndices(values, history.filled, history.season(), sort == EtsSeason::multiplicative);
  }
  if (sort != EtsSeason::none && needs_harmonics(std::ssize(values), history.season())) {
    const SeasonHarmonics harmonics(values, history.season());
    harmonics.smooth(season.indices);
    settled_parameters = harmonics.parameters();
  }

  const std::vector<double> adjusted = season.adjusted(values);
  const std::span first = std::span(adjusted).first(std::min(values.size(), kFirstValues));
  alpha = alpha_by_moments(adjusted);
  mean = std::accumulate(first.begin(), first.end(), 0.0) / static_cast<double>(first.size());
  line = Line(first);
  if (first.front() > 0 && line.intercept + line.slope < first.front() / 2) {
    line.intercept = first.front() - line.slope;  // steep growth; relative errors need a positive forecast
  }
}

}  // namespace fleetcast
