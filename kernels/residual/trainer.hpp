// The training loop, for any back end: draws, the schedule of the rate, validation, and when to stop.
#pragma once

#include <cstdint>
#include <functional>
#include <random>
#include <vector>

#include "kernels/residual/residual.hpp"

namespace fleetcast::kernels::residual {

// Trains one network after another in the same arrays. In an epoch only the numbers of its windows go to the
// back end, and only the losses, and weights that are the best so far, come back.
class Trainer {
 public:
  Trainer(Dense& dense, const Panel& panel, const Training& training);

  Trained train(std::uint64_t seed, const std::function<void(int)>& on_epochs);

 private:
  Trained attempt(std::uint64_t seed, double rate, const std::function<void()>& on_epoch);
  void start(std::uint64_t seed);
  void draw();
  void score(const float* weights, const std::int32_t* chosen, std::int64_t rows);
  double take_loss();
  double untrained_loss();
  double teach(double rate);
  double validate();

  Dense& dense_;
  const Training& training_;
  PanelView panel_;
  Network network_;
  AdamStep adam_;
  float* gradients_;
  float* targets_;
  Tally* tallies_;
  std::int32_t* drawn_;
  std::int32_t* held_out_;

  std::mt19937_64 random_;  // whose bits, unlike the standard distributions, are the same everywhere
  std::int64_t steps_taken_ = 0;
};

}  // namespace fleetcast::kernels::residual
