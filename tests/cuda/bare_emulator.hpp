// A fixture for kernels that a test defines itself. They run on the emulator that is linked into the test
// program, which is apart from the one inside the emulated module.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <functional>
#include <string>
#include <vector>

#include "kernels/runtime/cuda/launch.cuh"
#include "kernels/runtime/cuda/memory.hpp"
#include "tests/emulator/control.hpp"

namespace fleetcast::testing {

namespace cuda = kernels::cuda;

class BareEmulator : public ::testing::Test {
 protected:
  static constexpr std::size_t kCells = 128;
  static constexpr cuda::Region<int> kAll{0, kCells};

  void SetUp() override {
    emulator::control().reset({});
    device_memory = cuda::DeviceBuffer(kAll.bytes());
    host_memory = cuda::PinnedBuffer(kAll.bytes());
    device = device_memory.at(kAll);
    host = host_memory.at(kAll);
    std::fill_n(host, kCells, 0);
  }

  // The cells as a kernel leaves them, from zeros.
  std::vector<int> run(void (*kernel)(int*), const cuda::LaunchShape& shape) const {
    cuda::Stream stream;
    stream.zero(device, kCells);
    cuda::launch(stream, shape, kernel, device);
    stream.download(host, device, kCells);
    stream.synchronize();
    return {host, host + kCells};
  }

  // Empty if the work is accepted.
  static std::string complaint(const std::function<void(cuda::Stream&)>& work) {
    try {
      cuda::Stream stream;
      work(stream);
      stream.synchronize();
    } catch (const std::runtime_error& error) {
      return error.what();
    }
    return {};
  }

  std::string complaint(void (*kernel)(int*), const cuda::LaunchShape& shape) const {
    return complaint([&](cuda::Stream&) { run(kernel, shape); });
  }

  cuda::DeviceBuffer device_memory;
  cuda::PinnedBuffer host_memory;
  int* device = nullptr;
  int* host = nullptr;
};

}  // namespace fleetcast::testing
