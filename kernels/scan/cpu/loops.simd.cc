// Compiled once for each SIMD level.

#include "kernels/scan/cpu/loops.hpp"

namespace fleetcast::kernels {

template <>
const ScanLoops& scan_loops<SimdLevel::FLEETCAST_LEVEL>() {
  // Four registers hide the latency of a multiply-add and leave room for the loads.
  static constexpr ScanLoops kLoops = ScanLoopsFor<xsimd::default_arch, 4>::loops();
  return kLoops;
}

}  // namespace fleetcast::kernels
