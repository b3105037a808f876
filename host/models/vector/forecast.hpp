// Steps the equations of each cohort forward together.
#pragma once

#include <span>
#include <vector>

#include "host/models/model.hpp"

namespace fleetcast::var {

// `factors` are indices into each request's.
std::vector<Prediction> forecast(std::span<const Request> batch, std::span<const std::size_t> factors,
                                 const Setup& setup);

}  // namespace fleetcast::var
