// Gathers the networks of many series and learners, so that the kernel trains them in one call.
#pragma once

#include <memory>
#include <vector>

#include "kernels/network/network.hpp"

namespace fleetcast::direction {

class NetworkQueue {
 public:
  explicit NetworkQueue(const kernels::Context& context) : context_(context) {}

  const kernels::Context& context() const { return context_; }

  // The result is there after the next flush.
  std::shared_ptr<const kernels::Training> add(kernels::TrainingJob job) {
    jobs_.push_back(std::move(job));
    return results_.emplace_back(std::make_shared<kernels::Training>());
  }

  // Trains whatever waits.
  void flush() {
    if (jobs_.empty()) {
      return;
    }
    std::vector<kernels::Training> trained = train_networks(context_, jobs_);
    for (std::size_t i = 0; i < trained.size(); ++i) {
      *results_[i] = std::move(trained[i]);
    }
    jobs_.clear();
    results_.clear();
    ++calls_;
  }

  // Of the kernel, so far.
  int calls() const { return calls_; }

 private:
  const kernels::Context& context_;
  std::vector<kernels::TrainingJob> jobs_;
  std::vector<std::shared_ptr<kernels::Training>> results_;
  int calls_ = 0;
};

}  // namespace fleetcast::direction
