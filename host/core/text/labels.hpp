// Text as a number, so that a text factor travels and is stored like any other. The number is a hash, and so
// depends neither on the order of the rows nor on which file they came from.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

namespace fleetcast {

// The code of an empty cell: no promotion, no event.
inline constexpr double kNoLabel = 0;

// A whole number from 1 to 2^52, by FNV-1a. Model files store these.
constexpr double code_of(std::string_view text) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char letter : text) {
    hash = (hash ^ static_cast<unsigned char>(letter)) * 0x100000001b3;
  }
  return text.empty() ? kNoLabel : static_cast<double>(((hash >> 52) ^ hash) % (std::uint64_t{1} << 52) + 1);
}

// The text of each code that a column has.
using Labels = std::map<double, std::string>;

}  // namespace fleetcast
