// `mlp`: a multilayer perceptron for each series.

#include "host/models/network/small_network.hpp"
#include "host/models/support/parameters.hpp"

namespace fleetcast {
namespace {

std::unique_ptr<Model> make(const Arguments& arguments, const Setup& setup) {
  network::Options options(arguments, setup, kernels::Rule::adam);
  options.read_layers(arguments, "relu");
  return make_small_network(arguments, setup, std::move(options));
}

}  // namespace

Declaration declare_mlp() {
  return {
      .name = "mlp",
      .summary = "A multilayer perceptron on a sliding window.",
      .parameters = network::joined(
          {choice_of("scope", "A network for each series, or one for the whole panel.", {"series", "global"}),
           network::window_parameter()},
          network::layer_parameters(), network::training_parameters(network::every_rule())),
      .fallback = "seasonal_naive",
      .needs_variation = true,
      .make = make};
}

}  // namespace fleetcast
