// Compiled once for each SIMD level.

#include "kernels/arima/problem.hpp"
#include "kernels/fit/cpu/loops.hpp"

namespace fleetcast::kernels {

template <>
const FitLoops<ArimaForm>& fit_loops<ArimaForm, SimdLevel::FLEETCAST_LEVEL>() {
  static constexpr FitLoops<ArimaForm> kLoops = TwoRegistersIfShort<ArimaForm>::loops();
  return kLoops;
}

template <>
const FitLoops<GappyArimaForm>& fit_loops<GappyArimaForm, SimdLevel::FLEETCAST_LEVEL>() {
  static constexpr FitLoops<GappyArimaForm> kLoops = LaneRunner<GappyArimaForm>::loops();
  return kLoops;
}

}  // namespace fleetcast::kernels
