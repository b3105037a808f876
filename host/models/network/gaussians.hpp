// The start of a radial basis network: centres by k-means, and the output layer by least squares (Moody and
// Darken 1989).
#pragma once

#include "kernels/network/network.hpp"

namespace fleetcast {

// Sets the weights of a job with a Gaussian layer and a linear one, from its training examples.
void start_gaussians(kernels::SimdLevel level, kernels::TrainingJob& job);

// About the most that it holds; 0 for a network without Gaussian units.
std::uint64_t bytes_to_start_gaussians(const kernels::Architecture& architecture);

}  // namespace fleetcast
