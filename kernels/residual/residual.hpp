// Trains an ensemble of residual networks on the windows of a panel, and forecasts with it.
//
// A back end gives the same bits whatever the threads. Back ends round differently, so their losses agree to
// about 1e-4 over the first 60 steps, and then drift apart as if by another seed.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "kernels/residual/network.hpp"
#include "kernels/runtime/context.hpp"

namespace fleetcast::kernels::residual {

// What a PanelView shows.
struct Panel {
  std::vector<double> values;
  std::vector<std::uint8_t> observed;
  std::vector<float> factors;
  std::vector<Window> windows;
  std::vector<float> extras;

  PanelView shared_with(Dense& dense) const;
};

struct Training {
  Shape shape;
  Loss loss = Loss::absolute;
  std::int32_t taught = 0;     // the panel's first windows, which are drawn at random
  std::int32_t validated = 0;  // those that follow; with none, the last weights are kept
  std::int32_t batch = 1;
  std::int32_t steps = 1;  // in an epoch
  std::int32_t epochs = 1;
  std::int32_t patience = 0;  // epochs past the least validation loss
  double rate = 1e-3;         // at its peak
  double target = 0;          // a training loss to stop at
};

enum class Stop : std::uint8_t { epochs, patience, target, diverged };

struct Trained {
  std::vector<float> weights;
  std::vector<double> loss;  // the mean of each epoch
  std::vector<double> validation_loss;
  Stop stopped = Stop::epochs;
  double rate = 0;  // of the last try
  std::int32_t retries = 0;
};

// A network that diverges starts again with a tenth of the rate, this many times at most.
inline constexpr int kMostRetries = 3;

// A network between two epochs, or at its end.
struct Snapshot {
  Trained trained;
  std::vector<float> optimiser = {};  // Adam's four arrays; empty at the end

  bool suits(const Training& training) const;
};

// Lets a later training go on from where this one was, to the same bits. Networks are numbered as their
// seeds, and each calls from its own thread. Without the functions nothing is saved.
struct Saving {
  double seconds = 0;  // at least, from one snapshot of a network to its next
  std::function<std::optional<Snapshot>(std::size_t)> recall = {};
  std::function<void(std::size_t, Snapshot)> keep = {};
};

// A network for each seed. `on_epochs` gets how many more are done or spared, from one thread at a time.
std::vector<Trained> train(const Context& context, const Panel& panel, const Training& training,
                           std::span<const std::uint64_t> seeds,
                           const std::function<void(int)>& on_epochs = {}, const Saving& saving = {});

// About the host memory that training one network takes, without the panel.
std::uint64_t training_bytes(const Training& training);

// The networks' mean forecast from each window of the panel, as [window][output], in units of its scale. It
// is made on the host, and does not depend on the other windows.
std::vector<float> forecast(SimdLevel level, const Panel& panel, const Shape& shape,
                            std::span<const std::vector<float>> networks);

}  // namespace fleetcast::kernels::residual
