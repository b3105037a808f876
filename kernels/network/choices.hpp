// The parts that a small network and its training are put together from, as plain data.
#pragma once

#include <cstdint>

namespace fleetcast::kernels {

// Model files hold these and Stop by number.
enum class Activation : std::int32_t {
  sigmoid,  // 1 / (1 + e^-s)
  bipolar,  // 2 / (1 + e^-s) - 1
  tanh,
  asinh,
  relu,
  leaky_relu,  // with a slope of kLeak below 0
  linear,
  gaussian,  // exp(-|x - centre|^2 / width^2), in the first layer only
};

inline constexpr float kLeak = 0.1F;
inline constexpr int kMostLayers = 9;

struct Layer {
  std::int32_t units = 0;
  Activation activation = Activation::linear;
  bool is_normalised = false;  // over the batch, before the activation (Ioffe and Szegedy 2015)
  float dropout = 0;           // the share of outputs that training drops (Srivastava et al. 2014)
  float activity_penalty = 0;  // training adds this times the squares of the outputs to an example's loss
};

// Of one output y and its target t. Gradients are those of the sum over outputs and the mean over the batch;
// curves show the mean over both, without penalties.
enum class Loss : std::int32_t {
  squared,     // (y - t)^2, with the gradient of half of it
  logistic,    // cross-entropy of a two-way softmax whose inputs differ by y; t is 0 or 1
  perceptron,  // |y| on the wrong side of 0 (Rosenblatt 1958); t is 0 or 1
};

enum class Rule : std::int32_t {
  sgd,
  momentum,  // the heavy ball (Polyak 1964)
  adam,      // Kingma and Ba (2015)

  // These three find their own steps, of which they take the share `rate`. They need the squared loss, fixed
  // memories, and layers without normalisation, dropout, penalties or Gaussian units.
  adaptive,   // steepest descent
  layerwise,  // each layer in turn moves toward outputs that the layer above asks of it
  multipass,  // a pass of steepest descent for each layer
};

constexpr bool finds_own_steps(Rule rule) {
  return rule >= Rule::adaptive;
}

struct Schedule {
  Loss loss = Loss::squared;
  Rule rule = Rule::adam;
  float rate = 1e-3F;
  float momentum = 0.9F;
  bool learns_memories = false;
  std::int32_t batch = 32;
  std::int32_t epochs = 100;
  std::int32_t patience = 0;  // epochs past the validation minimum; above 0 exactly if there is validation
  float target = 0;           // an epoch's loss below this ends the training
  std::uint32_t key = 0;      // of the shuffles and the dropout
};

enum class Stop : std::int32_t { epochs, patience, target, diverged };

inline constexpr std::int64_t kNowhere = -1;

// At time t: `count` numbers from values[first + t * stride] on, each less values[anchor + t].
struct Segment {
  std::int64_t first = 0;
  std::int32_t count = 0;
  std::int32_t stride = 1;
  std::int64_t anchor = kNowhere;
};

}  // namespace fleetcast::kernels
