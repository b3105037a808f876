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

// Calls `use` with the level as its template argument.
template <class Use>
auto at_level(SimdLevel level, Use use) {
  switch (level) {
    case SimdLevel::avx512:
      return use.template operator()<SimdLevel::avx512>();
    case SimdLevel::avx2:
      return use.template operator()<SimdLevel::avx2>();
    default:
      return use.template operator()<SimdLevel::baseline>();
  }
}

}  // namespace fleetcast::kernels
