// What one network reads and writes, once its sizes have been chosen for its series.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "host/core/fields.hpp"
#include "kernels/network/network.hpp"

namespace fleetcast::network {

inline constexpr int kLongestWindow = 100'000;
inline constexpr int kMostUnits = 4096;
inline constexpr std::int64_t kMostWeights = std::int64_t{1} << 22;

// The level that inputs and outputs are counted from. Stored by number.
enum class Anchor { none, mean, last };

// The inputs are, in order: for each series its window and then each of its factors, from past_factors()
// before the origin to the last step; each series' memories; and the context. The outputs are [series][step].
struct Form {
  std::int32_t series = 1;
  std::int32_t window = 1;
  std::int32_t steps = 1;  // forecast at once
  std::int32_t factors = 0;
  std::int32_t memories = 0;  // of each series
  bool has_context = false;
  Anchor anchor = Anchor::none;
  double alpha = 1;  // of the exponential smoothing that the series goes through; 1 is none
  std::vector<std::int64_t> hidden;
  std::vector<std::int64_t> activations;  // kernels::Activation, for each hidden layer

  std::int32_t past_factors() const { return std::min(window, steps); }
  std::int64_t outputs() const { return std::int64_t{series} * steps; }
  std::int64_t inputs() const;

  // As a double, so that it can be asked of any sizes.
  double weights() const;

  // For no more than kMostWeights.
  kernels::Architecture architecture() const;

  void fields(Fields& field);

  bool operator==(const Form&) const = default;
};

}  // namespace fleetcast::network
