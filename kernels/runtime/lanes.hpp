// Arithmetic that is written once for a `Number`: a double in a CUDA thread or on the host, and a SIMD
// register with a task in each lane on the CPU (wide_lanes.hpp). Branches become select().
//
// Only operations that IEEE 754 rounds exactly are used, and none is fused, so every back end gives the same
// bits. That is why the logarithm is our own.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>

#include "kernels/runtime/portable.hpp"

namespace fleetcast::kernels {

// Larger than any value that matters, and small enough to square.
inline constexpr double kHuge = 1e150;

// An array whose items lie `Pitch` apart, so that neighbouring threads or lanes can interleave theirs.
template <class Item, int Pitch = 1>
struct Column {
  using Number = Item;

  Item* items = nullptr;

  FLEETCAST_SHARED Item& operator[](std::int64_t index) const { return items[index * Pitch]; }
  FLEETCAST_SHARED Column operator+(std::int64_t count) const { return {items + count * Pitch}; }
};

// Hands out consecutive arrays of a workspace. Without one it only counts.
template <class Array>
class Shelf {
 public:
  Shelf() = default;
  FLEETCAST_SHARED explicit Shelf(Array workspace) : workspace_(workspace) {}

  FLEETCAST_SHARED Array take(std::int64_t count) {
    used_ += count;
    return workspace_.items == nullptr ? workspace_ : workspace_ + (used_ - count);
  }

  FLEETCAST_SHARED std::int64_t used() const { return used_; }

 private:
  Array workspace_;
  std::int64_t used_ = 0;
};

FLEETCAST_SHARED double select(bool test, double yes, double no) {
  return test ? yes : no;
}

FLEETCAST_SHARED bool any(bool test) {
  return test;
}

template <class Number>
FLEETCAST_SHARED Number larger(Number a, Number b) {
  return select(a > b, a, b);
}

template <class Number>
FLEETCAST_SHARED Number smaller(Number a, Number b) {
  return select(a < b, a, b);
}

// False for the NaN that marks a gap, and for infinities.
template <class Number>
FLEETCAST_SHARED auto is_known(Number x) {
  return x > -kHuge && x < kHuge;
}

template <class Array>
FLEETCAST_SHARED void clear(Array array, std::int64_t count) {
  FLEETCAST_ROLLED
  for (std::int64_t i = 0; i < count; ++i) {
    array[i] = 0.0;
  }
}

inline constexpr int kFractionBits = 52;
inline constexpr std::uint64_t kFractionMask = (std::uint64_t{1} << kFractionBits) - 1;
inline constexpr std::uint64_t kExponentBias = 1023;

template <class Number>
struct Bits;

template <>
struct Bits<double> {
  // Leaves a positive x in [1, 2), and returns the power of two that it took out.
  FLEETCAST_SHARED static double take_exponent(double& x) {
    std::uint64_t bits = 0;
    memcpy(&bits, &x, sizeof(x));
    const std::uint64_t fraction = (bits & kFractionMask) | (kExponentBias << kFractionBits);
    memcpy(&x, &fraction, sizeof(x));
    return static_cast<double>(bits >> kFractionBits) - kExponentBias;
  }
};

// A sum of logarithms, kept as a product so that it takes one logarithm in all.
template <class Number>
class LogSum {
 public:
  // `factor` is positive.
  FLEETCAST_SHARED void add(Number factor) {
    product_ = product_ * factor;
    exponent_ = exponent_ + Bits<Number>::take_exponent(product_);
  }

  // log x = 2 atanh((x - 1) / (x + 1)), whose series is exact to rounding after 11 terms for x near 1.
  FLEETCAST_SHARED Number value() const {
    constexpr double kRootOfTwo = 1.4142135623730951;
    constexpr double kLogOfTwo = 0.6931471805599453;
    const auto halved = product_ > kRootOfTwo;
    const Number x = select(halved, product_ * 0.5, product_);
    const Number ratio = (x - 1.0) / (x + 1.0);

    Number series = 0.0;
    for (int odd = 21; odd > 0; odd -= 2) {
      series = series * (ratio * ratio) + 2.0 / odd;
    }
    return select(halved, exponent_ + 1.0, exponent_) * kLogOfTwo + ratio * series;
  }

 private:
  Number product_ = 1.0;
  Number exponent_ = 0.0;
};

}  // namespace fleetcast::kernels
