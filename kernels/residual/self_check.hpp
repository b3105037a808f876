// The residual network's part of a device's self-check.
#pragma once

#include <memory>
#include <string>

#include "kernels/runtime/device.hpp"

namespace fleetcast::kernels::residual {

// How the device differs from the CPU, or "".
std::string self_check(const std::shared_ptr<Device>& device);

}  // namespace fleetcast::kernels::residual
