#include "host/analysis/seasonal_strength.hpp"

#include <algorithm>
#include <vector>

#include "host/analysis/standard_scale.hpp"
#include "host/analysis/stl.hpp"

namespace fleetcast {
namespace {

// What is left of a straight line in standard form is rounding, with a variance far below this.
constexpr double kLeastVariance = 1e-24;

}  // namespace

double seasonal_strength(const kernels::Context& context, std::span<const double> values, int season) {
  if (season < 2 || !is_long_enough_for_stl(values.size(), season)) {
    return 0;
  }

  const StandardScale scale(values);
  std::vector<double> standard(values.size());
  std::ranges::transform(values, standard.begin(), [scale](double value) { return scale.standard(value); });
  const Decomposition parts = decompose(context, standard, {&season, 1});

  // Both have means near zero, so their raw moments lose nothing.
  double noise_sum = 0;
  double noise_squares = 0;
  double both_sum = 0;
  double both_squares = 0;
  for (std::size_t t = 0; t < values.size(); ++t) {
    const double noise = parts.remainder[t];
    const double both = noise + parts.seasonal[0][t];
    noise_sum += noise;
    noise_squares += noise * noise;
    both_sum += both;
    both_squares += both * both;
  }

  const auto count = static_cast<double>(values.size());
  const double noise_variance = (noise_squares - noise_sum * noise_sum / count) / count;
  const double both_variance = (both_squares - both_sum * both_sum / count) / count;
  return both_variance > kLeastVariance ? std::clamp(1 - noise_variance / both_variance, 0.0, 1.0) : 0;
}

}  // namespace fleetcast
