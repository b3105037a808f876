// What a fit minimises.
#pragma once

#include <cstdint>

namespace fleetcast::learnt {

// Model files store these numbers.
enum class Loss : std::uint8_t { squared = 0, absolute = 1, poisson = 2, tweedie = 3 };

// Whether the targets are never negative, and their variance grows with their mean.
inline bool is_for_counts(Loss loss) {
  return loss == Loss::poisson || loss == Loss::tweedie;
}

}  // namespace fleetcast::learnt
