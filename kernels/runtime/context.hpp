// Where kernels run: a SIMD level of this CPU, or a device.
#pragma once

#include <memory>

#include "kernels/runtime/simd.hpp"

namespace fleetcast::kernels {

class Device;

struct Context {
  SimdLevel simd = SimdLevel::baseline;
  std::shared_ptr<Device> device;  // null for the CPU
};

}  // namespace fleetcast::kernels
