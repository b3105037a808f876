// The instruction sets that CPU kernels are compiled for, and the choice among them at run time.
#pragma once

#include <array>
#include <string_view>

namespace fleetcast::kernels {

enum class SimdLevel { baseline, avx2, avx512 };

inline constexpr std::array kSimdLevels = {SimdLevel::baseline, SimdLevel::avx2, SimdLevel::avx512};

std::string_view to_string(SimdLevel level);

// Whether this build has the level and this CPU can run it.
bool can_run(SimdLevel level);

// The level that FLEETCAST_SIMD names, or else the widest that can run. Throws std::invalid_argument if the
// variable names a level that is unknown or cannot run.
SimdLevel choose_simd_level();

}  // namespace fleetcast::kernels
