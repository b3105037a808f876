// Compiled once for each SIMD level.

#include "bench/peak.hpp"

#include "kernels/runtime/pack.hpp"

namespace fleetcast::bench {
namespace {

// Twelve chains cover two ports with a latency of up to six cycles, and fit in sixteen registers.
template <class Real>
[[gnu::flatten]] double multiply_adds() {
  using Pack = kernels::Pack<Real, xsimd::default_arch, 4>;
  constexpr int kRounds = 100'000;
  volatile Real seeds[13] = {0.5};  // unknown to the compiler, or it would merge the chains
  const auto chains = [&](int first) {
    return Pack::each([&](int i) { return typename Pack::Batch(seeds[first + i]); });
  };

  const Pack half = Pack::all(seeds[0]);
  Pack a = chains(1);
  Pack b = chains(5);
  Pack c = chains(9);
  for (int round = 0; round < kRounds; ++round) {
    a = multiply_add(a, half, half);
    b = multiply_add(b, half, half);
    c = multiply_add(c, half, half);
  }
  seeds[0] = (a + b + c).largest();
  return 2.0 * 3 * Pack::kWidth * kRounds;
}

}  // namespace

template <>
const Peak& peak_loops<kernels::SimdLevel::FLEETCAST_LEVEL>() {
  static constexpr Peak kPeak = {multiply_adds<float>, multiply_adds<double>};
  return kPeak;
}

}  // namespace fleetcast::bench
