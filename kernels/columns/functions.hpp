// Elementary functions without branches, tables or fused products, so that a loop over them is vectorised and
// its bits do not depend on the SIMD level, as a library's would. Each is good to a few parts in 1e16.
#pragma once

#include <cstdint>

#include "kernels/runtime/portable.hpp"

namespace fleetcast::kernels::columns {

// Adding this rounds a number to an integer, which then stands in the low bits.
inline constexpr double kRounder = 0x1.8p52;

inline constexpr double kNotANumber = __builtin_nan("");

// Each as a head with trailing zeros, whose multiples are exact, and the rest (Cody and Waite 1980).
inline constexpr double kLogTwoHead = 0x1.62e42feep-1;
inline constexpr double kLogTwoRest = 0x1.a39ef35793c76p-33;
inline constexpr double kPiHead = 0x1.921fb544p+1;
inline constexpr double kPiRest = 0x1.0b4611a626331p-33;

FLEETCAST_SHARED std::uint64_t bits_of(double number) {
  return __builtin_bit_cast(std::uint64_t, number);
}

FLEETCAST_SHARED double number_of(std::uint64_t bits) {
  return __builtin_bit_cast(double, bits);
}

consteval double inverse_factorial(int n) {
  double factorial = 1;
  for (int factor = 2; factor <= n; ++factor) {
    factorial *= factor;
  }
  return 1 / factorial;
}

// 1 / First! + x / (First + Step)! + x^2 / (First + 2 Step)! + ..., as far as Last!.
template <int First, int Step, int Last>
FLEETCAST_SHARED double taylor(double x) {
  if constexpr (First == Last) {
    return inverse_factorial(First);
  } else {
    return inverse_factorial(First) + x * taylor<First + Step, Step, Last>(x);
  }
}

FLEETCAST_SHARED double exp_of(double x) {
  constexpr double kWidest = 700;
  const double held = x < -kWidest ? -kWidest : x;
  const double rounded = held * (1 / (kLogTwoHead + kLogTwoRest)) + kRounder;
  const double doublings = rounded - kRounder;
  const double rest = held - doublings * kLogTwoHead - doublings * kLogTwoRest;
  const double result = taylor<0, 1, 13>(rest) * number_of((bits_of(rounded) + 1023) << 52);
  return x <= kWidest ? result : kNotANumber;
}

// x = 2^n m with m between the roots of 1/2 and 2, and log m = 2 atanh((m - 1) / (m + 1)).
FLEETCAST_SHARED double log_of(double x) {
  constexpr std::uint64_t kRootOfHalf = 0x3fe6a09e667f3bcd;
  constexpr std::uint64_t kOne = 0x3ff0000000000000;
  const std::uint64_t biased = (bits_of(x) + (kOne - kRootOfHalf)) >> 52;
  const double n = number_of(bits_of(kRounder) + biased) - (kRounder + 1023);
  const double m = number_of(bits_of(x) - (biased << 52) + kOne);
  const double ratio = (m - 1) / (m + 1);
  double sum = 0;
  FLEETCAST_UNROLL
  for (int power = 21; power >= 1; power -= 2) {
    sum = 2.0 / power + ratio * ratio * sum;
  }
  const double result = n * kLogTwoHead + (ratio * sum + n * kLogTwoRest);
  const double unless_small = x >= 0x1p-1022 ? result : kNotANumber;
  return x < __builtin_inf() ? unless_small : kNotANumber;
}

FLEETCAST_SHARED double sin_of(double x) {
  constexpr double kWidest = 1e6;
  const double rounded = x * (1 / (kPiHead + kPiRest)) + kRounder;
  const double turns = rounded - kRounder;
  const double rest = x - turns * kPiHead - turns * kPiRest;
  const double result = number_of(bits_of(rest * taylor<1, 2, 21>(-rest * rest)) ^ bits_of(rounded) << 63);
  return __builtin_fabs(x) <= kWidest ? result : kNotANumber;
}

// Its error is absolute: near 0 it keeps fewer digits.
FLEETCAST_SHARED double tanh_of(double x) {
  const double fall = exp_of(-2 * __builtin_fabs(x));
  return __builtin_copysign((1 - fall) / (1 + fall), x);
}

}  // namespace fleetcast::kernels::columns
