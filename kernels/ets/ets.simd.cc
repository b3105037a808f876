// Compiled once for each SIMD level.

#include "kernels/ets/problem.hpp"
#include "kernels/fit/cpu/loops.hpp"

namespace fleetcast::kernels {

template <>
const FitLoops<EtsForm>& fit_loops<EtsForm, SimdLevel::FLEETCAST_LEVEL>() {
  static constexpr FitLoops<EtsForm> kLoops = LaneRunner<EtsForm>::loops();
  return kLoops;
}

}  // namespace fleetcast::kernels
