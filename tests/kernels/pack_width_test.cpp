// Runs the CPU driver at the pack widths of the wide levels, and at an odd one, with baseline instructions,
// so that a machine without AVX-512 still tests them.

#include <gtest/gtest.h>

#include "kernels/scan/cpu/driver.hpp"
#include "kernels/scan/cpu/loops.hpp"
#include "tests/kernels/scan_cases.hpp"

namespace fleetcast::testing {
namespace {

template <int Registers>
void check_width() {
  constexpr kernels::ScanLoops kLoops = kernels::ScanLoopsFor<xsimd::default_arch, Registers>::loops();
  const auto factor = load_like(300, 1);
  for (const auto& [name, values] : hostile_series(300)) {
    SCOPED_TRACE(name);
    kernels::ScanJob job{values, {276, 288, 300}, {12, 18, 24}, 12, 1, {}};
    expect_oracle(job, scan_on_cpu(kLoops, plan_scan(job), 1));
    job.stride = 3;
    if (name == "plain") {
      job.factors.push_back({factor.data(), 0});
    }
    expect_oracle(job, scan_on_cpu(kLoops, plan_scan(job), 1));
  }
}

TEST(PackWidth, ThreeRegisters) {
  check_width<3>();
}

TEST(PackWidth, SixteenRegisters) {
  check_width<16>();
}

}  // namespace
}  // namespace fleetcast::testing
