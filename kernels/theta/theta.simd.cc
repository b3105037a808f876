// Compiled once for each SIMD level.

#include "kernels/fit/cpu/loops.hpp"
#include "kernels/fit/recurrence_problem.hpp"
#include "kernels/theta/recurrences.hpp"

namespace fleetcast::kernels {

template <>
const FitLoops<ThetaForm>& fit_loops<ThetaForm, SimdLevel::FLEETCAST_LEVEL>() {
  static constexpr FitLoops<ThetaForm> kLoops = LaneRunner<ThetaForm>::loops();
  return kLoops;
}

template <>
const FitLoops<SesForm>& fit_loops<SesForm, SimdLevel::FLEETCAST_LEVEL>() {
  static constexpr FitLoops<SesForm> kLoops = LaneRunner<SesForm>::loops();
  return kLoops;
}

}  // namespace fleetcast::kernels
