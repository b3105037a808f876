// A number that carries its derivatives by a few unknowns, for recurrences too small to be worth deriving by
// hand.
#pragma once

#include "kernels/runtime/lanes.hpp"

namespace fleetcast::kernels {

template <class Number, int Count>
struct Dual {
  Number value = 0.0;
  Number slopes[Count];

  // NOLINTNEXTLINE(google-explicit-constructor): a constant is a dual number without slopes
  FLEETCAST_SHARED Dual(Number constant = 0.0) : value(constant) {
    FLEETCAST_UNROLL
    for (int j = 0; j < Count; ++j) {
      slopes[j] = 0.0;
    }
  }

  template <class Slope>
  FLEETCAST_SHARED static Dual of(Number value, Slope slope) {
    Dual result(value);
    FLEETCAST_UNROLL
    for (int j = 0; j < Count; ++j) {
      result.slopes[j] = slope(j);
    }
    return result;
  }

  FLEETCAST_SHARED friend Dual operator+(const Dual& a, const Dual& b) {
    return of(a.value + b.value, [&](int j) { return a.slopes[j] + b.slopes[j]; });
  }

  FLEETCAST_SHARED friend Dual operator-(const Dual& a, const Dual& b) {
    return of(a.value - b.value, [&](int j) { return a.slopes[j] - b.slopes[j]; });
  }

  FLEETCAST_SHARED friend Dual operator*(const Dual& a, const Dual& b) {
    return of(a.value * b.value, [&](int j) { return a.slopes[j] * b.value + a.value * b.slopes[j]; });
  }

  FLEETCAST_SHARED friend Dual operator*(const Dual& a, double b) {
    return of(a.value * b, [&](int j) { return a.slopes[j] * b; });
  }

  FLEETCAST_SHARED friend Dual operator/(const Dual& a, const Dual& b) {
    const Number inverse = 1.0 / b.value;
    const Number ratio = a.value * inverse;
    return of(ratio, [&](int j) { return (a.slopes[j] - ratio * b.slopes[j]) * inverse; });
  }

  template <class Mask>
  FLEETCAST_SHARED friend Dual select(Mask test, const Dual& yes, const Dual& no) {
    return of(select(test, yes.value, no.value),
              [&](int j) { return select(test, yes.slopes[j], no.slopes[j]); });
  }
};

}  // namespace fleetcast::kernels
