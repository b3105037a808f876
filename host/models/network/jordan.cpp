// `jordan`: a perceptron whose hidden layer also sees its own previous outputs (Jordan 1986).

#include "host/models/network/small_network.hpp"

namespace fleetcast {
namespace {

std::unique_ptr<Model> make(const Arguments& arguments, const Setup& setup) {
  network::Options options(arguments, setup, kernels::Rule::momentum);
  options.read_layers(arguments, "tanh");
  options.shape.has_context = true;
  return make_small_network(arguments, setup, std::move(options));
}

}  // namespace

Declaration declare_jordan() {
  return {.name = "jordan",
          .summary = "Jordan's recurrent network: its previous outputs feed its hidden layer.",
          .parameters = network::joined({network::window_parameter()}, network::layer_parameters(),
                                        network::training_parameters(network::every_rule())),
          .fallback = "seasonal_naive",
          .needs_variation = true,
          .make = make};
}

}  // namespace fleetcast
