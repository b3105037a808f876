// Writes weighted sums for --details.
#pragma once

#include <fmt/format.h>

#include <cmath>
#include <string>
#include <string_view>

namespace fleetcast {

// Appends such as " - 0.5*price", to six digits. Without a name it is a constant. Zero adds nothing.
inline void append_term(std::string& text, double weight, std::string_view name = "") {
  if (weight == 0) {
    return;
  }
  text += text.empty() ? (weight < 0 ? "-" : "") : (weight < 0 ? " - " : " + ");
  const std::string size = fmt::format("{:.6g}", std::abs(weight));
  text += name.empty() ? size : size == "1" ? std::string(name) : fmt::format("{}*{}", size, name);
}

}  // namespace fleetcast
