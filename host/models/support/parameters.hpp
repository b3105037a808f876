// Kinds of parameter that many models declare.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "host/models/declaration.hpp"

namespace fleetcast {

// The first word is the default.
inline Parameter choice_of(std::string name, std::string help, std::vector<std::string> words) {
  std::string fallback = words.front();
  return {std::move(name), ParameterType::word, std::move(fallback), std::move(help), 0, 0, std::move(words)};
}

// From 0 to 1, or `fit`.
inline Parameter smoothing_parameter(std::string name, std::string help, std::string fallback = "fit") {
  return {std::move(name), ParameterType::number, std::move(fallback), std::move(help), 0, 1, {"fit"}};
}

}  // namespace fleetcast
