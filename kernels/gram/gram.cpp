#include "kernels/gram/gram.hpp"

namespace fleetcast::kernels::gram {

const Loops& loops(SimdLevel level) {
  return *at_level(level, []<SimdLevel Level>() { return &loops_at<Level>(); });
}

}  // namespace fleetcast::kernels::gram
