// The activation functions, each with its derivative.
#pragma once

#include "kernels/network/choices.hpp"
#include "kernels/network/floats.hpp"

namespace fleetcast::kernels::network {

template <class Floats>
struct Response {
  Floats value;
  Floats slope;
};

template <Activation Kind, class Floats>
FLEETCAST_SHARED Response<Floats> respond(Floats sum) {
  const Floats zero = all<Floats>(0);
  const Floats one = all<Floats>(1);
  if constexpr (Kind == Activation::sigmoid) {
    const Floats value = logistic(sum);
    return {value, fused(-value, value, value)};
  } else if constexpr (Kind == Activation::tanh || Kind == Activation::bipolar) {
    constexpr float kSteepness = Kind == Activation::tanh ? 1.0F : 0.5F;
    const Floats grown = Exponential<Floats>(sum * (2 * kSteepness)).less_one();
    const Floats value = grown / (grown + 2.0F);
    return {value, fused(-value, value, one) * kSteepness};
  } else if constexpr (Kind == Activation::asinh) {
    const Floats hypotenuse = root(fused(sum, sum, one));
    const Floats size = logarithm((sum < zero ? -sum : sum) + hypotenuse);
    return {sum < zero ? -size : size, 1.0F / hypotenuse};
  } else if constexpr (Kind == Activation::relu || Kind == Activation::leaky_relu) {
    const Floats slope = sum > zero ? one : all<Floats>(Kind == Activation::relu ? 0.0F : kLeak);
    return {sum * slope, slope};
  } else {
    return {sum, one};
  }
}

}  // namespace fleetcast::kernels::network
