// A few small networks trained on a device and on the CPU.
#pragma once

#include <memory>
#include <string>

#include "kernels/runtime/device.hpp"

namespace fleetcast::kernels {

// How the two disagree, or "".
std::string check_networks(const std::shared_ptr<Device>& device);

}  // namespace fleetcast::kernels
