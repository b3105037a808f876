// The global network's first pass: from a sample of the panel to trained networks and their intervals.
#pragma once

#include "host/models/global/lesson.hpp"
#include "host/models/global/options.hpp"
#include "host/models/learner.hpp"

namespace fleetcast::global {

// The sample has the network's factors alone.
Lesson learn(const kernels::Context& context, const Options& options, std::span<const History> sample,
             const Pass& pass);

}  // namespace fleetcast::global
