// Compiled once for each SIMD level.

#include "kernels/demand/level.hpp"
#include "kernels/runtime/pack.hpp"

namespace fleetcast::kernels {

template <>
void smoothing_errors<SimdLevel::FLEETCAST_LEVEL>(const double* values, std::int64_t count,
                                                  const double* alphas, double* errors) {
  constexpr int kRegisters = kAlphaCandidates / xsimd::batch<double>::size;
  using Candidates = Pack<double, xsimd::default_arch, (kRegisters < 4 ? kRegisters : 4)>;

  for (int first = 0; first < kAlphaCandidates; first += Candidates::kWidth) {
    const Candidates alpha = Candidates::load(alphas + first);
    Candidates level = Candidates::all(values[0]);
    Candidates squares = Candidates::all(0);
    for (std::int64_t t = 1; t < count; ++t) {
      const Candidates error = Candidates::all(values[t]) - level;
      squares = squares + error * error;
      level = level + alpha * error;
    }
    squares.store(errors + first);
  }
}

}  // namespace fleetcast::kernels
