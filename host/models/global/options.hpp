// What a spec asks of the global network, and the sizes that are chosen where it leaves them open.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "host/models/declaration.hpp"
#include "kernels/residual/residual.hpp"

namespace fleetcast::global {

inline constexpr std::int64_t kMostWeights = std::int64_t{1} << 25;  // of one network
inline constexpr int kMostBlocks = 64;
inline constexpr int kMostLayers = 64;  // of a block
inline constexpr int kMostNetworks = 64;

// Longer horizons are reached by forecasting from forecasts.
inline constexpr int kMostOutputs = 1024;

struct Options {
  // Throws InputError.
  Options(const Arguments& arguments, const Setup& setup);

  // Without the extras. `seasons` are the sample's most common, and `length` is that of its longer series.
  kernels::residual::Layout layout_for(std::span<const int> seasons, std::int64_t length) const;

  // The effort follows from the count of windows alone.
  kernels::residual::Training training_for(const kernels::residual::Layout& layout, int taught, int held_out,
                                           bool intermittent) const;

  int horizon;
  std::uint64_t seed;
  std::vector<std::size_t> factors;
  std::optional<int> window;
  std::vector<std::int32_t> hidden;  // empty for auto
  int blocks;
  int ensemble;
  bool leaky;
  bool recursive;
  bool calendar;
  std::optional<kernels::residual::Loss> loss;
  std::optional<int> batch;
  std::optional<int> steps;
  std::optional<int> epochs;
  std::optional<int> patience;
  std::optional<double> rate;
  double target;
};

}  // namespace fleetcast::global
