// Runs a small batch through each kernel on a device and on the CPU, before the device is trusted with real
// work.
#pragma once

#include <memory>
#include <string>

#include "kernels/runtime/device.hpp"

namespace fleetcast::kernels {

// Describes the first disagreement or failure. Empty if there is none.
std::string self_check(const std::shared_ptr<Device>& device);

}  // namespace fleetcast::kernels
