// Trains many small networks at once, each on its own examples, in single precision. A network, its loss and
// its training rule are chosen apart from one another.
//
// Every back end does the same operations in the same order. Those with a fused multiply-add, which is all
// but the x86 baseline, therefore give the same numbers.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "kernels/network/choices.hpp"
#include "kernels/runtime/context.hpp"

namespace fleetcast::kernels {

// Its weights are one array: each layer's matrix in turn, and then each memory's ln(mu / (2 - mu)).
//
// A matrix has a column for each unit, a row for each input, and a row of biases. A normalised layer adds
// rows of gains, means and variances. A Gaussian layer has centres, and then a row of ln(1 / width^2).
struct Architecture {
  std::int32_t inputs = 0;    // all of them: the segments', then the memories', then the context
  std::vector<Layer> layers;  // the last gives the outputs
  std::int32_t memories = 0;

  std::int32_t inputs_of(std::size_t layer) const { return layer == 0 ? inputs : layers[layer - 1].units; }

  // With the count of layers as `layer`, where the memories start.
  std::int64_t first_weight_of(std::size_t layer) const;
  std::int64_t weights() const { return first_weight_of(layers.size()) + memories; }
};

// Uniform weights with the variance of Glorot and Bengio (2010); no biases, and mu = 1.
std::vector<float> initial_weights(const Architecture& architecture, std::uint64_t key);

// An example is a time t, at which the segments are read.
struct Examples {
  std::vector<float> values;
  std::vector<Segment> inputs;
  std::vector<Segment> targets;  // NaN has no error

  // Each feeds `count` gamma memories z[t] = mu y[t - 1] + (1 - mu) z[t - 1], with y[t] = values[first + t]
  // and z[0] = y[0].
  std::vector<Segment> remembered = {};

  // Whether the last inputs are the network's own outputs for the example at t - 1, as in Jordan (1986). They
  // count as given, so no error flows back through time. The times must ascend, and are cut into as many
  // stretches as a batch has rows, which are walked side by side.
  bool has_context = false;

  std::int64_t importance = kNowhere;  // values[importance + t] multiplies the example's loss

  std::vector<std::int32_t> training = {};  // a time may come more than once
  std::vector<std::int32_t> validation = {};
};

struct TrainingJob {
  Architecture architecture;
  Examples examples;
  Schedule schedule;
  std::vector<float> weights;  // to start from
};

struct Training {
  std::vector<float> weights;  // at the validation minimum, or else at the end
  Stop stop = Stop::epochs;
  std::int32_t kept_epoch = 0;  // whose weights those are; 0 for the start
  std::int32_t retries = 0;
  float rate = 0;  // of the last try

  // For each epoch: the mean loss of its batches as they were met, and the validation loss after it.
  std::vector<float> loss;
  std::vector<float> validation_loss;
};

// A network that diverges starts again with a quarter of the rate, this many times at most.
inline constexpr int kMostRetries = 5;

// Runs on the threads of the current TBB arena. Throws std::invalid_argument for a job that makes no sense.
std::vector<Training> train_networks(const Context& context, std::span<const TrainingJob> jobs);

// The bytes that training takes beside the job itself, for examples over so many times.
std::uint64_t training_bytes(const Architecture& architecture, const Schedule& schedule, std::int64_t times,
                             bool has_context = false);

// Applies a trained network, on the CPU. One thread at a time.
class Evaluator {
 public:
  // It takes `rows` examples at a time, and is given any number.
  Evaluator(SimdLevel level, const Architecture& architecture, std::span<const float> weights,
            std::int32_t rows = 1);
  Evaluator(Evaluator&&) noexcept;
  ~Evaluator();

  // From [example][input] to [example][output].
  void apply(std::span<const float> inputs, std::span<float> outputs);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace fleetcast::kernels
