#include "kernels/columns/columns.hpp"

namespace fleetcast::kernels::columns {

const Loops& loops(SimdLevel level) {
  return *at_level(level, []<SimdLevel Level>() { return &loops_at<Level>(); });
}

}  // namespace fleetcast::kernels::columns
