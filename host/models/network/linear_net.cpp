// `linear_net`: one linear layer, by the delta rule (Widrow and Hoff 1960) or by the pseudo-inverse.

#include "host/models/network/small_network.hpp"

namespace fleetcast {
namespace {

std::unique_ptr<Model> make(const Arguments& arguments, const Setup& setup) {
  network::Options options(arguments, setup, kernels::Rule::sgd);
  for (const char* name : {"rate", "batch", "epochs", "patience", "target", "retrain"}) {
    if (options.is_solved && arguments.is_given(name)) {
      arguments.refuse(std::string(name) + " needs train=delta");
    }
  }
  return make_small_network(arguments, setup, std::move(options));
}

}  // namespace

Declaration declare_linear_net() {
  return {.name = "linear_net",
          .summary = "A linear network on a sliding window.",
          .parameters =
              network::joined({network::window_parameter()}, network::training_parameters({"delta", "pinv"})),
          .fallback = "seasonal_naive",
          .needs_variation = true,
          .make = make};
}

}  // namespace fleetcast
