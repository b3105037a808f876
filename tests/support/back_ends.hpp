// A test fixture that runs one body on every SIMD level, in the CUDA emulator and on a real GPU.
#pragma once

#include <gtest/gtest.h>

#include <cstdlib>
#include <string>

#include "kernels/runtime/context.hpp"
#include "kernels/runtime/device.hpp"

namespace fleetcast::testing {

class OnEveryBackEnd : public ::testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    for (const kernels::SimdLevel level : kernels::kSimdLevels) {
      if (to_string(level) == GetParam()) {
        if (!can_run(level)) {
          GTEST_SKIP() << "this CPU lacks " << GetParam();
        }
        context.simd = level;
        return;
      }
    }

    if (GetParam() == "emulated") {
#ifdef FLEETCAST_EMULATED_MODULE
      const kernels::OpenedDevice opened = kernels::open_device(FLEETCAST_EMULATED_MODULE);
      ASSERT_TRUE(opened.device) << opened.problem;
      context.device = opened.device;
      return;
#else
      GTEST_SKIP() << "built without a CUDA toolkit";
#endif
    }

    const kernels::OpenedDevice opened = kernels::open_device();
    if (!opened.device || opened.device->info().emulated) {
      ASSERT_EQ(std::getenv("FLEETCAST_REQUIRE_GPU"), nullptr) << "no GPU: " << opened.problem;
      GTEST_SKIP() << "no GPU: " << opened.problem;
    }
    context.device = opened.device;
  }

  kernels::Context context;
};

}  // namespace fleetcast::testing

#define FLEETCAST_ON_EVERY_BACK_END(Suite)                                                                \
  INSTANTIATE_TEST_SUITE_P(On, Suite, ::testing::Values("baseline", "avx2", "avx512", "emulated", "gpu"), \
                           [](const auto& each) { return each.param; })
