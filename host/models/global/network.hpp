// `mlp(scope=global)`: one ensemble of residual networks for the whole panel.
#pragma once

#include <memory>
#include <vector>

#include "host/models/declaration.hpp"

namespace fleetcast {

// Those that only `scope=global` takes.
std::vector<Parameter> global_network_parameters();

// A Learner.
std::unique_ptr<Model> make_global_network(const Arguments& arguments, const Setup& setup);

}  // namespace fleetcast
