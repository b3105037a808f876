// The mean and spread of candidates, and the table entries made from them.
//
// Every mean is counted from the newest value of its own stretch, so it is built from nearby differences
// alone. A flat stretch has a spread of exactly 0, and one with a NaN, or past the series' start, has NaN.
#pragma once

#include <type_traits>

#include "kernels/runtime/portable.hpp"
#include "kernels/scan/program.hpp"

namespace fleetcast::kernels {

template <class Number>
struct MomentsOf {
  Number mean{};
  Number spread{};  // the sum of squares about the mean
};

using Moments = MomentsOf<double>;

// Adds an older stretch, whose newest value lies `rise` above that of `whole`, and returns the distance
// between the two means. `share` and `weight` are as in Rung.
template <class Number>
FLEETCAST_SHARED Number absorb(MomentsOf<Number>& whole, const MomentsOf<Number>& older, Number rise,
                               double share, double weight) {
  const Number distance = (rise + older.mean) - whole.mean;
  whole.spread += older.spread + distance * distance * weight;
  whole.mean += distance * share;
  return distance;
}

// Unusable candidates get finite entries, because the sweep's lanes must not mix NaN with numbers.
template <class Real>
FLEETCAST_SHARED Real shift_entry(double distance) {
  const auto entry = static_cast<Real>(distance);
  return entry == entry ? entry : Real{0};  // NOLINT(misc-redundant-expression)
}

template <class Real>
FLEETCAST_SHARED Real difference_entry(double newer, double older) {
  return shift_entry<Real>(older - newer);
}

// 0 for an unusable candidate. Otherwise 1 / norm for the fast sweep, and the spread for the precise one.
template <class Real>
FLEETCAST_SHARED Real scale_entry(double spread) {
  const auto narrow = static_cast<Real>(spread);
  if constexpr (std::is_same_v<Real, float>) {
    const float inverse = 1.0F / square_root(narrow);
    return narrow > 0 ? inverse : 0.0F;
  } else {
    return narrow > 0 ? narrow : 0.0;
  }
}

}  // namespace fleetcast::kernels
