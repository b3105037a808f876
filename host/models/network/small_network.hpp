// The model behind linear_net, mlp, jordan, rbf and gamma: a network for each series, or for each group.
#pragma once

#include <memory>

#include "host/models/network/options.hpp"

namespace fleetcast::network {

// Throws InputError if the options alone make the network too large.
std::unique_ptr<Model> make_small_network(const Arguments& arguments, const Setup& setup, Options options);

}  // namespace fleetcast::network
