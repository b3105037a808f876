// One network's training, from its series' histories to their states.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "host/models/network/memory.hpp"
#include "host/models/network/options.hpp"

namespace fleetcast::network {

class Fitting {
 public:
  // The histories end together, and are equally long.
  Fitting(const Options& options, const Setup& setup, std::vector<History> histories);

  // Why there can be no network, or "". Nothing else may be called then.
  const std::string& refusal() const { return refusal_; }

  kernels::TrainingJob first_job() const;

  // Takes the first job's result. Returns whether there is more to do, and makes the job ask for it.
  bool take(kernels::Training training, kernels::TrainingJob& job);
  void take_retraining(kernels::Training training);

  // In place of any job.
  void solve();

  // For each history.
  std::vector<Fit> fits();

 private:
  bool starts_after(std::size_t count) const;
  void choose_examples();
  kernels::Examples examples() const;
  Walk start() const;
  void solve(std::span<const std::int32_t> chosen);
  void measure_errors();

  const Options& options_;
  const Setup& setup_;
  std::vector<History> histories_;
  std::int64_t length_;
  std::uint64_t key_;
  Form form_;
  std::string refusal_;

  // An example is numbered by the first value of its window.
  std::vector<std::int32_t> all_;
  std::vector<std::int32_t> training_;
  std::vector<std::int32_t> validation_;

  std::vector<Channel> channels_;
  Weights weights_;
  Record record_;
  std::vector<ErrorWidths> widths_;
};

}  // namespace fleetcast::network
