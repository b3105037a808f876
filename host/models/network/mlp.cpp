// `mlp`: a multilayer perceptron for each series, or one residual network for the panel.

#include <fmt/format.h>

#include "host/models/global/network.hpp"
#include "host/models/network/small_network.hpp"
#include "host/models/support/parameters.hpp"

namespace fleetcast {
namespace {

void refuse_if_given(const Arguments& arguments, std::string_view name, std::string_view scope) {
  if (arguments.is_given(name)) {
    arguments.refuse(fmt::format("{} is only for scope={}", name, scope));
  }
}

std::unique_ptr<Model> make(const Arguments& arguments, const Setup& setup) {
  if (arguments.word("scope") == "global") {
    for (const char* name : {"anchor", "momentum", "retrain"}) {
      refuse_if_given(arguments, name, "series");
    }
    return make_global_network(arguments, setup);
  }

  for (const Parameter& parameter : global_network_parameters()) {
    refuse_if_given(arguments, parameter.name, "global");
  }
  network::Options options(arguments, setup, kernels::Rule::adam);
  options.read_layers(arguments, "relu");
  return make_small_network(arguments, setup, std::move(options));
}

}  // namespace

Declaration declare_mlp() {
  return {
      .name = "mlp",
      .summary = "A multilayer perceptron on a sliding window, or one residual network for the whole panel.",
      .parameters = network::joined(
          {choice_of("scope", "A network for each series, or one for the whole panel.", {"series", "global"}),
           network::window_parameter()},
          network::layer_parameters(), network::training_parameters(network::every_rule()),
          global_network_parameters()),
      .fallback = "seasonal_naive",
      .needs_variation = true,
      .make = make};
}

}  // namespace fleetcast
