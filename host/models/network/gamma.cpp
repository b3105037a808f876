// `gamma`: a perceptron on the last few values and on gamma memories of the rest (de Vries and Principe
// 1992), for one series or for a group.

#include <fmt/format.h>

#include <cmath>

#include "host/models/network/small_network.hpp"
#include "host/models/support/parameters.hpp"

namespace fleetcast {
namespace {

constexpr int kUsualMemories = 4;
constexpr int kMostMemories = 256;

std::vector<double> mu_of(const Arguments& arguments) {
  std::vector<double> mu = arguments.numbers("mu");
  const std::size_t units = arguments.integer("units").value_or(mu.empty() ? kUsualMemories : std::ssize(mu));
  if (mu.size() > kMostMemories) {
    arguments.refuse(fmt::format("a network has at most {} memories", kMostMemories));
  }
  if (mu.size() > 1 && mu.size() != units) {
    arguments.refuse(
        fmt::format("mu has {} values for {} units; give one, or one for each", mu.size(), units));
  }
  if (!mu.empty()) {
    mu.resize(units, double{mu.front()});
    return mu;
  }

  // Depths of 2 to 54 steps, in equal ratios.
  mu.assign(units, 0.5);
  for (std::size_t unit = 1; unit < units; ++unit) {
    mu[unit] *= std::pow(27.0, -static_cast<double>(unit) / static_cast<double>(units - 1));
  }
  return mu;
}

std::unique_ptr<Model> make(const Arguments& arguments, const Setup& setup) {
  network::Options options(arguments, setup, kernels::Rule::adam, "trace");
  options.read_layers(arguments, "relu");
  options.mu = mu_of(arguments);
  options.shape.memories = static_cast<std::int32_t>(options.mu.size());
  options.learns_mu = *arguments.flag("learn_mu");
  if (options.learns_mu && finds_own_steps(options.rule)) {
    arguments.refuse("learn_mu needs train=sgd, momentum or adam");
  }
  if (!arguments.groups().empty()) {
    options.grouping = arguments.grouping("group", setup);
  }
  return make_small_network(arguments, setup, std::move(options));
}

}  // namespace

Declaration declare_gamma() {
  return {.name = "gamma",
          .summary = "A perceptron on the last values and on gamma memories of the whole past.",
          .parameters = network::joined(
              {network::window_parameter("trace"),
               {"units",
                ParameterType::integer,
                "auto",
                "Memories. auto is 4, or as many as mu lists.",
                1,
                kMostMemories,
                {"auto"}},
               {"mu",
                ParameterType::numbers,
                "auto",
                "The newest value's weight in each memory. auto spreads them from 1/2 to 1/54.",
                0.0001,
                1.9999,
                {"auto"}},
               choice_of("learn_mu", "Trains mu with the weights.", {"false", "true"}),
               {"group",
                ParameterType::group,
                "none",
                "Series with the same value in this column share one network.",
                0,
                0,
                {"none"}}},
              network::layer_parameters(), network::training_parameters(network::every_rule())),
          .fallback = "seasonal_naive",
          .needs_variation = false,
          .make = make};
}

}  // namespace fleetcast
