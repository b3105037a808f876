// Helps with a mistyped name by finding the valid one nearest to it.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace fleetcast {

// The end of an error message: `did you mean "emmsp"?` when a valid name is close to `given`, and otherwise
// `choose from naive, drift, emmsp`.
std::string suggest(std::string_view given, std::span<const std::string> valid);

}  // namespace fleetcast
