// A device that passes every call on, for tests that spoil one of them.
#pragma once

#include <memory>
#include <utility>

#include "kernels/runtime/device.hpp"

namespace fleetcast::testing {

class PassingDevice : public kernels::Device {
 public:
  explicit PassingDevice(std::shared_ptr<Device> sound) : sound_(std::move(sound)) {}

  const kernels::DeviceInfo& info() const override { return sound_->info(); }

  void scan(std::span<const kernels::ScanPlan> plans, std::span<kernels::Matches> matches) override {
    sound_->scan(plans, matches);
  }

  void find_neighbours(std::span<const kernels::neighbours::Plan> plans,
                       std::span<kernels::Neighbours> found) override {
    sound_->find_neighbours(plans, found);
  }

  void train(std::span<kernels::network::Plan> plans) override { sound_->train(plans); }
  void with_dense(const std::function<void(kernels::residual::Dense&)>& use) override {
    sound_->with_dense(use);
  }

  void fit(const kernels::AnyFitGroups& groups) override { sound_->fit(groups); }
  void warp(const kernels::dtw::Work& work) override { sound_->warp(work); }
  void ssa(const kernels::AnySsaBatch& batch) override { sound_->ssa(batch); }

 private:
  std::shared_ptr<Device> sound_;
};

}  // namespace fleetcast::testing
