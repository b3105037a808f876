// Trains the networks of an ensemble in a first pass, which keeps each as it goes.
#pragma once

#include <vector>

#include "host/models/global/options.hpp"
#include "host/models/pass.hpp"
#include "kernels/residual/residual.hpp"

namespace fleetcast::global {

std::vector<kernels::residual::Trained> train_ensemble(const kernels::Context& context,
                                                       const Options& options,
                                                       const kernels::residual::Panel& panel,
                                                       const kernels::residual::Training& training,
                                                       const Pass& pass);

}  // namespace fleetcast::global
