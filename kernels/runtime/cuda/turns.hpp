// Sends a driver's pieces of work through a pipeline's lanes in turn, so that one is packed while the last
// computes.
#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <utility>

#include "kernels/runtime/cuda/pipeline.hpp"

namespace fleetcast::kernels::cuda {

// A Piece has start(Lane&), which may throw OutOfMemory, and collect(); is_smallest(); and describe(), which
// names a smallest piece in the user's terms.
template <class Piece>
class Turns {
 public:
  explicit Turns(Pipeline& pipeline) : pipeline_(pipeline), budget_(pipeline.lane_budget()) {}

  // Starts make(budget), and collects the piece before it. Free memory is only a hint, so the budget is
  // halved each time that an allocation is refused.
  template <class Make>
  const Piece& start(const Make& make) {
    Lane& lane = pipeline_.lanes[turn_++ % pipeline_.lanes.size()];
    for (;; budget_ /= 2) {
      Piece piece = make(budget_);
      try {
        piece.start(lane);
      } catch (const OutOfMemory& refusal) {
        if (piece.is_smallest()) {
          throw OutOfMemory(std::string(refusal.what()) + "; it cannot hold " + piece.describe());
        }
        continue;
      }
      finish();
      running_ = std::make_unique<Piece>(std::move(piece));
      return *running_;
    }
  }

  void finish() {
    if (running_) {
      running_->collect();
      running_.reset();
    }
  }

 private:
  Pipeline& pipeline_;
  std::size_t budget_;
  std::size_t turn_ = 0;
  std::unique_ptr<Piece> running_;
};

}  // namespace fleetcast::kernels::cuda
