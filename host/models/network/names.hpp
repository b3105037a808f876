// What specs and --details call the training kernel's choices, in the order of their enumerations.
#pragma once

#include <array>

namespace fleetcast {

// Gaussian units go by no name.
inline constexpr std::array kActivationNames = {"sigmoid", "bipolar",    "tanh",  "asinh",
                                                "relu",    "leaky_relu", "linear"};

inline constexpr std::array kRuleNames = {"sgd", "momentum", "adam", "adaptive", "layerwise", "multipass"};
inline constexpr std::array kStopNames = {"epochs", "patience", "target", "diverged"};

}  // namespace fleetcast
