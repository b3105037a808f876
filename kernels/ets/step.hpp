// One step of exponential smoothing. The states move the same way whether errors are absolute or relative;
// only the likelihood differs.
#pragma once

#include "kernels/runtime/lanes.hpp"

namespace fleetcast::kernels {

template <class Number>
struct EtsGains {
  Number alpha;
  Number beta;
  Number gamma;
  Number phi;
};

// What a step worked out on its way.
template <class Number>
struct EtsStep {
  Number trend;     // the level and the damped slope
  Number expected;  // the one-step forecast
  Number inverse_expected;
  Number error;  // 0 in a gap, so that the states move on as they do in a forecast

  // The error is divided by the season on its way to the level, and by the trend on its way to the season, if
  // the season multiplies. Both are 0 in a gap.
  Number to_level;
  Number to_season;
};

template <class Number, class Mask>
FLEETCAST_SHARED EtsStep<Number> ets_step(const EtsGains<Number>& gains, Mask multiplies, Mask observed,
                                          Number value, Number& level, Number& slope, Number& seasonal) {
  const Number zero = 0.0;
  const Number one = 1.0;
  const Number trend = level + gains.phi * slope;
  const Number expected = select(multiplies, trend * seasonal, trend + seasonal);
  const Number inverse = one / expected;
  const Number error = select(observed, value - expected, zero);
  const Number to_level = select(observed, select(multiplies, trend * inverse, one), zero);
  const Number to_season = select(observed, select(multiplies, seasonal * inverse, one), zero);

  level = trend + gains.alpha * (error * to_level);
  slope = gains.phi * slope + gains.beta * (error * to_level);
  seasonal = seasonal + gains.gamma * (error * to_season);
  return {trend, expected, inverse, error, to_level, to_season};
}

}  // namespace fleetcast::kernels
