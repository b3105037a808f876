// The CUDA module's one exported function, as both the module and its loader see it.
#pragma once

#include <cstdint>

#include "kernels/runtime/device.hpp"
#include "kernels/scan/plan.hpp"

namespace fleetcast::kernels {

// Raise this whenever Device, or a type that passes through it, changes.
inline constexpr std::uint64_t kModuleRevision = 10;

// The sizes catch most changes for which nobody did, and a standard library with another layout.
inline constexpr std::uint64_t kModuleVersion = kModuleRevision * 1'000'000 + sizeof(ScanPlan) * 1000 +
                                                sizeof(Match) + sizeof(Query) + sizeof(Rung) +
                                                sizeof(Origin) + sizeof(Step) + sizeof(OpenedDevice);

// Returns the module's own version, and fills `opened` only if that equals `version`. Never throws.
using ModuleEntry = std::uint64_t (*)(std::uint64_t version, OpenedDevice* opened, int turn);

inline constexpr const char* kModuleEntry = "fleetcast_cuda_open";

}  // namespace fleetcast::kernels
