// `rbf`: Gaussian units around typical windows, and a linear output (Moody and Darken 1989).

#include "host/models/network/small_network.hpp"
#include "host/models/support/parameters.hpp"

namespace fleetcast {
namespace {

std::unique_ptr<Model> make(const Arguments& arguments, const Setup& setup) {
  network::Options options(arguments, setup, kernels::Rule::adam);
  const bool smooths = *arguments.flag("smooth");
  if (arguments.is_given("alpha") && !smooths) {
    arguments.refuse("alpha needs smooth=true");
  }
  options.shape.hidden = {*arguments.integer("units")};
  options.shape.activations = {static_cast<std::int64_t>(kernels::Activation::gaussian)};
  options.shape.alpha = smooths ? *arguments.number("alpha") : 1;
  return make_small_network(arguments, setup, std::move(options));
}

}  // namespace

Declaration declare_rbf() {
  return {
      .name = "rbf",
      .summary = "A radial basis network, which starts from k-means and least squares.",
      .parameters = network::joined(
          {network::window_parameter(),
           {"units", ParameterType::integer, "32", "Gaussian units.", 1, network::kMostUnits},
           choice_of("smooth", "Feeds it the exponentially smoothed series. The targets stay as they are.",
                     {"false", "true"}),
           {"alpha", ParameterType::number, "0.5", "The weight of the newest value in that smoothing.", 0.001,
            1}},
          network::training_parameters({"adam", "sgd", "momentum"})),
      .fallback = "seasonal_naive",
      .needs_variation = true,
      .make = make};
}

}  // namespace fleetcast
