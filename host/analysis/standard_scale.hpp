// Moves a series to about [-1, 1], so that sums of squares neither overflow nor drown in its level.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

namespace fleetcast {

// The unit is a power of two, so scaling a series by one changes no bit of its standard form.
struct StandardScale {
  // Of at least one finite value.
  explicit StandardScale(std::span<const double> values) {
    double least = values[0];
    double most = values[0];
#pragma omp simd reduction(min : least) reduction(max : most)
    for (std::size_t t = 0; t < values.size(); ++t) {  // NOLINT(modernize-loop-convert)
      least = values[t] < least ? values[t] : least;
      most = values[t] > most ? values[t] : most;
    }

    constexpr int kWidestExponent = 1022;  // at which a unit and its inverse are both normal numbers
    centre = least == most ? least : least / 2 + most / 2;
    unit = std::ldexp(1.0, std::clamp(std::ilogb(most - centre), -kWidestExponent, kWidestExponent));
    inverse_unit = 1 / unit;
  }

  double standard(double value) const { return (value - centre) * inverse_unit; }

  double centre;
  double unit;
  double inverse_unit;
};

}  // namespace fleetcast
