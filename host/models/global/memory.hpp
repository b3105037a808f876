// What the global network keeps of one series: the end of it, and its scale.
#pragma once

#include <cstdint>
#include <limits>
#include <vector>

#include "host/models/global/inputs.hpp"

namespace fleetcast::global {

struct Memory : State {
  explicit Memory(const kernels::residual::Layout& shape) : layout(shape) {}

  // Before its first value. `history` has the network's factors alone, here and in absorb.
  Memory(const kernels::residual::Layout& shape, const History& history);

  void absorb(const History& added);

  // Takes in values and factors, but leaves the scale as it is.
  void extend(std::span<const double> values, std::span<const std::span<const double>> factors);

  void fields(Fields& field) override;

  kernels::residual::Layout layout;  // the network's, and not stored
  Timeline timeline;
  std::int64_t length = 0;
  double least = std::numeric_limits<double>::infinity();
  Movement movement;
  std::vector<double> tail;
  std::vector<FactorScale> factor_scales;
  std::vector<std::vector<double>> factor_tails;  // as long as the tail, up to Layout::factor_window
};

}  // namespace fleetcast::global
