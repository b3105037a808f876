// The Number of lanes.hpp in two registers. Their instructions alternate, so each fills the other's waits.
#pragma once

#include "kernels/runtime/wide_lanes.hpp"

namespace fleetcast::kernels {

template <class Half>
struct TwoMasks {
  Half low;
  Half high;

  FLEETCAST_SHARED friend TwoMasks operator&&(TwoMasks a, TwoMasks b) {
    return {a.low && b.low, a.high && b.high};
  }
  FLEETCAST_SHARED friend TwoMasks operator||(TwoMasks a, TwoMasks b) {
    return {a.low || b.low, a.high || b.high};
  }
  FLEETCAST_SHARED friend TwoMasks operator!(TwoMasks a) { return {!a.low, !a.high}; }
  FLEETCAST_SHARED friend bool any(TwoMasks a) { return xsimd::any(a.low || a.high); }
};

template <class Half>
struct Twice {
  using Mask = TwoMasks<typename Half::batch_bool_type>;
  static constexpr int size = 2 * Half::size;  // NOLINT(readability-identifier-naming): as xsimd has it

  Half low;
  Half high;

  Twice() = default;
  FLEETCAST_SHARED Twice(double all)
      : low(all), high(all) {}  // NOLINT(google-explicit-constructor): likewise
  FLEETCAST_SHARED Twice(Half first, Half second) : low(first), high(second) {}

  // Spelt out, or GCC copies the pair through memory in small pieces, at several times the cost of a step.
  FLEETCAST_SHARED Twice(const Twice& other) : low(other.low.data), high(other.high.data) {}
  FLEETCAST_SHARED Twice& operator=(const Twice& other) {  // NOLINT(bugprone-unhandled-self-assignment)
    low.data = other.low.data;
    high.data = other.high.data;
    return *this;
  }

  FLEETCAST_SHARED void store_unaligned(double* to) const {
    low.store_unaligned(to);
    high.store_unaligned(to + Half::size);
  }

  FLEETCAST_SHARED friend Twice operator+(Twice a, Twice b) { return {a.low + b.low, a.high + b.high}; }
  FLEETCAST_SHARED friend Twice operator-(Twice a, Twice b) { return {a.low - b.low, a.high - b.high}; }
  FLEETCAST_SHARED friend Twice operator*(Twice a, Twice b) { return {a.low * b.low, a.high * b.high}; }
  FLEETCAST_SHARED friend Twice operator/(Twice a, Twice b) { return {a.low / b.low, a.high / b.high}; }
  FLEETCAST_SHARED friend Twice operator-(Twice a) { return {-a.low, -a.high}; }
  FLEETCAST_SHARED friend Twice sqrt(Twice a) { return {xsimd::sqrt(a.low), xsimd::sqrt(a.high)}; }

  FLEETCAST_SHARED friend Mask operator<(Twice a, Twice b) { return {a.low < b.low, a.high < b.high}; }
  FLEETCAST_SHARED friend Mask operator<=(Twice a, Twice b) { return {a.low <= b.low, a.high <= b.high}; }
  FLEETCAST_SHARED friend Mask operator>(Twice a, Twice b) { return b < a; }
  FLEETCAST_SHARED friend Mask operator>=(Twice a, Twice b) { return b <= a; }
  FLEETCAST_SHARED friend Mask operator==(Twice a, Twice b) { return {a.low == b.low, a.high == b.high}; }

  FLEETCAST_SHARED friend Twice select(Mask test, Twice yes, Twice no) {
    return {xsimd::select(test.low, yes.low, no.low), xsimd::select(test.high, yes.high, no.high)};
  }
};

template <class Half>
struct Bits<Twice<Half>> {
  FLEETCAST_SHARED static Twice<Half> take_exponent(Twice<Half>& x) {
    return {Bits<Half>::take_exponent(x.low), Bits<Half>::take_exponent(x.high)};
  }
};

}  // namespace fleetcast::kernels
