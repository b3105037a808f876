// The Number of lanes.hpp for a SIMD level. Only *.simd.cc files include this.
#pragma once

#include <xsimd/xsimd.hpp>

#include "kernels/runtime/lanes.hpp"

namespace fleetcast::kernels {

template <class Arch>
struct Bits<xsimd::batch<double, Arch>> {
  using Number = xsimd::batch<double, Arch>;
  using Word = xsimd::batch<std::uint64_t, Arch>;

  FLEETCAST_SHARED static Number take_exponent(Number& x) {
    constexpr double kUnitSpacing = 0x1p52;  // a whole number ored into its fraction is added to it
    const auto bits = xsimd::bitwise_cast<Word>(x);
    x = xsimd::bitwise_cast<Number>(bits & Word(kFractionMask)) | Number(1.0);
    return (xsimd::bitwise_cast<Number>(bits >> kFractionBits) | Number(kUnitSpacing)) -
           (kUnitSpacing + kExponentBias);
  }
};

}  // namespace fleetcast::kernels
