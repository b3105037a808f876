// Lays a batch of plans out in one buffer, and queues its copies and kernels on a lane.
//
// The buffer holds the inputs, then the verdicts, then scratch. The lane's staging mirrors the first two at
// the same offsets, so each moves in one copy.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "kernels/runtime/cuda/pipeline.hpp"
#include "kernels/scan/cuda/kernels.hpp"
#include "kernels/scan/plan.hpp"

namespace fleetcast::kernels::cuda {

// The memory that a plan adds to a batch, at most.
struct Footprint {
  std::size_t staging = 0;
  std::size_t device = 0;
};

Footprint footprint(const ScanPlan& plan);

class Batch {
 public:
  // Queues the upload and the screening. The lane is idle, its buffers hold the sum of the plans' footprints,
  // and every plan has lags.
  Batch(Lane& lane, std::span<const ScanPlan* const> plans);

  // In staging: one for each query of each plan, in order. They are set before confirm() and read after
  // wait().
  std::span<Verdict> verdicts() const { return {lane_->staging.at(verdicts_), verdicts_.count}; }

  void confirm();
  void wait() { lane_->stream.synchronize(); }

 private:
  Lane* lane_;
  Region<Verdict> verdicts_;
  ConfirmBatch confirmation_;
};

}  // namespace fleetcast::kernels::cuda
