#include "kernels/runtime/simd.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <stdexcept>

namespace fleetcast::kernels {

std::string_view to_string(SimdLevel level) {
  constexpr std::array<std::string_view, kSimdLevels.size()> kNames = {"baseline", "avx2", "avx512"};
  return kNames.at(static_cast<std::size_t>(level));
}

bool can_run(SimdLevel level) {
#ifdef __x86_64__
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (level == SimdLevel::avx2) {
    return avx2;
  }
  if (level == SimdLevel::avx512) {
    return avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512cd") &&
           __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
           __builtin_cpu_supports("avx512vl");
  }
#endif
  return level == SimdLevel::baseline;
}

SimdLevel choose_simd_level() {
  const char* variable = std::getenv("FLEETCAST_SIMD");
  const std::string_view forced = variable != nullptr ? variable : "";

  SimdLevel widest = SimdLevel::baseline;
  for (const SimdLevel level : kSimdLevels) {
    if (to_string(level) == forced) {
      if (!can_run(level)) {
        throw std::invalid_argument(fmt::format("FLEETCAST_SIMD={}: this CPU cannot run that level", forced));
      }
      return level;
    }
    if (can_run(level)) {
      widest = level;
    }
  }

  if (!forced.empty()) {
    throw std::invalid_argument(
        fmt::format("FLEETCAST_SIMD={}: no such level; choose from baseline, avx2, avx512", forced));
  }
  return widest;
}

}  // namespace fleetcast::kernels
