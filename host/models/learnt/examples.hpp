// Draws the rows that a model learns from.
#pragma once

#include "host/core/error_widths.hpp"
#include "host/models/learnt/dataset.hpp"
#include "host/models/learnt/layout.hpp"

namespace fleetcast::learnt {

// The values before a row's origin, at the least.
inline constexpr std::int64_t kLeastPast = 3;

struct Examples {
  // What turns an error in a validation row's target into one in its series' movements.
  struct Held {
    std::int32_t ahead;
    float size;
  };

  Dataset data;  // the validation rows have their targets in the last sixth of their series
  std::vector<Held> held;

  // In movements, from a prediction of each validation row.
  ErrorWidths widths(std::span<const double> predictions, std::int64_t steps) const;
};

struct Quota {
  std::int64_t for_value = 1;  // the rows that have one value as their target, at different steps ahead
  std::int64_t in_all = 0;
};

// About the quota at the most, spread evenly over the origins. No filled value is a target, nor the last
// before an origin, where it would tell of what follows.
Examples draw_examples(const Layout& layout, const features::Builder& builder,
                       std::span<const History> sample, Quota quota, std::uint64_t seed);

}  // namespace fleetcast::learnt
