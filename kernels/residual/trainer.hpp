// The training loop, for any back end: draws, the schedule of the rate, validation, and when to stop.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <random>
#include <vector>

#include "kernels/residual/residual.hpp"

namespace fleetcast::kernels::residual {

inline constexpr int kOptimiserArrays = 4;

// Trains one network after another in the same arrays. In an epoch only the numbers of its windows go to the
// back end, and only the losses, and weights that are the best so far, come back.
class Trainer {
 public:
  Trainer(Dense& dense, const Panel& panel, const Training& training);

  // `network` is its number for `saving`.
  Trained train(std::uint64_t seed, const std::function<void(int)>& on_epochs, const Saving& saving,
                std::size_t network);

 private:
  using OnEpoch = std::function<void(const Trained&)>;

  Trained attempt(std::uint64_t seed, Snapshot from, const OnEpoch& on_epoch);
  std::array<float*, kOptimiserArrays> optimiser_arrays() const;
  std::vector<float> read_optimiser();
  void skip_to(const Snapshot& snapshot);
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
