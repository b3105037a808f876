// Every learner of the direction classifier, by name.
#pragma once

#include <memory>
#include <string_view>

#include "host/analysis/direction/learner.hpp"

namespace fleetcast::direction {

inline constexpr std::string_view kDefaultLearner = "mlp";

// Throws InputError.
std::unique_ptr<Learner> make_learner(const Spec& spec);

// A line for each learner, with its parameters' defaults.
std::string learners_help();

}  // namespace fleetcast::direction
