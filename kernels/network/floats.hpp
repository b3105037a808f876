// Functions of `Floats`: a float in a CUDA thread, and a register of them on the CPU. The compiler's vector
// types have a float's operators, ?: included, so only what Lanes lists is written twice.
//
// The exponential and the logarithm are our own, so that every back end rounds alike.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>

#include "kernels/runtime/portable.hpp"

namespace fleetcast::kernels::network {

template <class Floats>
struct Lanes;

template <>
struct Lanes<float> {
  using Words = std::uint32_t;
  static constexpr int kWidth = 1;

  FLEETCAST_SHARED static float all(float x) { return x; }
  FLEETCAST_SHARED static float load(const float* from) { return *from; }
  FLEETCAST_SHARED static void store(float* to, float x) { *to = x; }
  FLEETCAST_SHARED static float fused(float a, float b, float c) { return ::fmaf(a, b, c); }
  FLEETCAST_SHARED static float root(float x) { return square_root(x); }
  FLEETCAST_SHARED static Words numbers() { return 0; }

  FLEETCAST_SHARED static Words bits(float x) {
    Words word = 0;
    memcpy(&word, &x, sizeof(x));
    return word;
  }

  FLEETCAST_SHARED static float from_bits(Words word) {
    float x = 0;
    memcpy(&x, &word, sizeof(x));
    return x;
  }
};

template <class Floats>
FLEETCAST_SHARED Floats all(float x) {
  return Lanes<Floats>::all(x);
}

template <class Floats>
FLEETCAST_SHARED Floats load(const float* from) {
  return Lanes<Floats>::load(from);
}

template <class Floats>
FLEETCAST_SHARED void store(float* to, Floats x) {
  Lanes<Floats>::store(to, x);
}

// a * b + c
template <class Floats>
FLEETCAST_SHARED Floats fused(Floats a, Floats b, Floats c) {
  return Lanes<Floats>::fused(a, b, c);
}

template <class Floats>
FLEETCAST_SHARED Floats root(Floats x) {
  return Lanes<Floats>::root(x);
}

// NaN stays NaN.
template <class Floats>
FLEETCAST_SHARED Floats clamped(Floats x, float bound) {
  const Floats most = all<Floats>(bound);
  const Floats raised = -most > x ? -most : x;
  return most < raised ? most : raised;
}

inline constexpr int kFloatFractionBits = 23;
inline constexpr float kLogOfTwoHigh = 0.693359375F;  // so short that its products with exponents are exact
inline constexpr float kLogOfTwoLow = -2.12194440e-4F;

// e^x = power * (1 + rest), for x held to the range in which that is a normal number.
template <class Floats>
struct Exponential {
  Floats power;
  Floats rest;

  FLEETCAST_SHARED explicit Exponential(Floats argument) {
    constexpr float kRounder = 0x1.8p23F;  // adding it leaves the nearest whole number in the low bits
    const Floats x = clamped(argument, 80);
    const Floats shifted = fused(x, all<Floats>(1.44269504F), all<Floats>(kRounder));
    const Floats whole = shifted - kRounder;
    const Floats r = fused(whole, all<Floats>(-kLogOfTwoLow), fused(whole, all<Floats>(-kLogOfTwoHigh), x));

    // |r| < 0.35, where Taylor's series is exact to rounding after these terms.
    Floats series = fused(r, all<Floats>(1.0F / 720), all<Floats>(1.0F / 120));
    series = fused(r, series, all<Floats>(1.0F / 24));
    series = fused(r, series, all<Floats>(1.0F / 6));
    series = fused(r, series, all<Floats>(0.5F));
    rest = fused(r * r, series, r);
    power = Lanes<Floats>::from_bits((Lanes<Floats>::bits(shifted) + 127U) << kFloatFractionBits);
  }

  FLEETCAST_SHARED Floats value() const { return fused(power, rest, power); }
  FLEETCAST_SHARED Floats less_one() const { return fused(power, rest, power - 1.0F); }
};

template <class Floats>
FLEETCAST_SHARED Floats logistic(Floats x) {
  return 1.0F / (1.0F + Exponential<Floats>(-x).value());
}

// Of x >= 1, as 2 atanh((m - 1) / (m + 1)) for the m near 1 that is left when powers of two are taken out.
template <class Floats>
FLEETCAST_SHARED Floats logarithm(Floats x) {
  using Own = Lanes<Floats>;
  constexpr std::uint32_t kRootOfHalf = 0x3f3504f3;
  constexpr std::uint32_t kUnitSpacing = 0x4b000000;  // 2^23: a whole number ored into it is added to it
  const auto exponent = (Own::bits(x) - kRootOfHalf) >> kFloatFractionBits;
  const Floats m = Own::from_bits(Own::bits(x) - (exponent << kFloatFractionBits));
  const Floats ratio = (m - 1.0F) / (m + 1.0F);

  Floats series = fused(ratio * ratio, all<Floats>(2.0F / 9), all<Floats>(2.0F / 7));
  series = fused(ratio * ratio, series, all<Floats>(2.0F / 5));
  series = fused(ratio * ratio, series, all<Floats>(2.0F / 3));
  series = fused(ratio * ratio, series, all<Floats>(2.0F));
  const Floats twos = Own::from_bits(exponent | kUnitSpacing) - 0x1p23F;
  return fused(twos, all<Floats>(kLogOfTwoHigh + kLogOfTwoLow), ratio * series);
}

// The finaliser of MurmurHash3: every bit of the result depends on every bit of x.
template <class Words>
FLEETCAST_SHARED Words scrambled(Words x) {
  x = (x ^ (x >> 16)) * 0x85ebca6bU;
  x = (x ^ (x >> 13)) * 0xc2b2ae35U;
  return x ^ (x >> 16);
}

}  // namespace fleetcast::kernels::network
