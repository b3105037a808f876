// --mask: a column that marks the rows whose values say nothing of demand, such as stock-outs and outages.
#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <string>

#include "host/io/row_codec.hpp"

namespace fleetcast::io {

// A NaN of its own, since a masked value stays a gap under every rule for gaps.
inline constexpr std::uint64_t kMaskedBits = 0x7FF8'0000'0000'0001;
inline constexpr double kMasked = std::bit_cast<double>(kMaskedBits);

inline bool is_masked(double value) {
  return std::bit_cast<std::uint64_t>(value) == kMaskedBits;
}

struct Mask {
  // Reads COLUMN or COLUMN=VALUE. Throws InputError.
  explicit Mask(const std::string& text);

  // Masks the values of `rows` by their last column, and removes that.
  void apply(Rows& rows) const;

  std::string column;
  std::optional<double> marker;  // without one, any number but 0
  bool is_label = false;         // the marker is the code of a text
};

}  // namespace fleetcast::io
