// Moves a series to about [-1, 1], so that sums of squares neither overflow nor drown in its level.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

namespace fleetcast {

// The power of two at or below a size, with an inverse that is a normal number too. It is 1 for 0.
inline double unit_near(double size) {
  constexpr int kWidestExponent = 1022;
  return size == 0 ? 1 : std::ldexp(1.0, std::clamp(std::ilogb(size), -kWidestExponent, kWidestExponent));
}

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

    centre = least == most ? least : least / 2 + most / 2;
    unit = unit_near(most - centre);
    inverse_unit = 1 / unit;
  }

  double standard(double value) const { return (value - centre) * inverse_unit; }

  double centre;
  double unit;
  double inverse_unit;
};

}  // namespace fleetcast
