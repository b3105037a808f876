// The boundary between the program and its CUDA module, which is a shared library loaded on demand.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <string>

#include "kernels/fit/fit.hpp"
#include "kernels/neighbours/neighbours.hpp"
#include "kernels/network/plan.hpp"
#include "kernels/scan/scan.hpp"
#include "kernels/ssa/plan.hpp"

namespace fleetcast::kernels {

struct ScanPlan;

namespace dtw {
struct Work;
}

namespace neighbours {
struct Plan;
}

namespace residual {
class Dense;
}

struct DeviceInfo {
  std::string name;  // "emulated" in the emulator
  std::size_t memory = 0;
  bool emulated = false;
  std::string lacks_algebra = {};  // why cuBLAS or cuSOLVER cannot be used, so that the host does their work
};

// One GPU. Any thread may call it. A failure of the device throws std::runtime_error.
class Device {
 public:
  virtual ~Device() = default;

  virtual const DeviceInfo& info() const = 0;

  // Fills matches[i], which has its size already, for plans[i]. Splits what does not fit the device.
  virtual void scan(std::span<const ScanPlan> plans, std::span<Matches> matches) = 0;

  // Fills found[i], which has its size already, for plans[i]. Splits what does not fit the device.
  virtual void find_neighbours(std::span<const neighbours::Plan> plans, std::span<Neighbours> found) = 0;

  // Trains each plan's network, and leaves the results in it. Splits what does not fit the device.
  virtual void train(std::span<network::Plan> plans) = 0;

  // Writes the groups' estimates and outcomes. Splits what does not fit the device.
  virtual void fit(const AnyFitGroups& groups) = 0;

  // Lends `use` the device's memory and dense operations, which other callers wait for meanwhile.
  virtual void with_dense(const std::function<void(residual::Dense&)>& use) = 0;

  // Writes the work's ends, matrices or matches. Splits what does not fit the device.
  virtual void warp(const dtw::Work& work) = 0;

  // Writes the results of jobs with at most kMostDeviceRows rows. Splits what does not fit the device.
  virtual void ssa(const AnySsaBatch& batch) = 0;
};

// A device, or the reason why there is none.
struct OpenedDevice {
  std::shared_ptr<Device> device;
  std::string problem;
};

// Loads the module that FLEETCAST_CUDA_MODULE names, or else the one in ../lib beside the program, opens its
// first device, and runs a small batch through each kernel there and on the CPU to see that they agree.
OpenedDevice open_device();

// The same for the module at a given path.
OpenedDevice open_device(const std::string& module_path);

}  // namespace fleetcast::kernels
