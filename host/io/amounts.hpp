// Recognises a number that is written with its unit or currency.
#pragma once

#include <cstdint>
#include <string_view>

namespace fleetcast::io {

// `$10.21` and `10 EUR` are money, and `3 kg` and `12%` measures. `2 for 1`, `10% off` and `SKU12` are none.
enum class Amount : std::uint8_t { none, measure, money };

Amount amount_in(std::string_view cell);

}  // namespace fleetcast::io
