// STL for one season (Cleveland, Cleveland, McRae and Terpenning 1990), on the CPU. Every SIMD level gives
// the same bits.
#pragma once

#include <cstdint>
#include <span>

#include "kernels/runtime/scratch.hpp"
#include "kernels/stl/level.hpp"

namespace fleetcast::kernels {

struct LoessShape {
  std::int64_t window = 3;  // odd, and at least 3
  int degree = 1;           // 0 or 1

  bool operator==(const LoessShape&) const = default;
};

struct StlShape {
  std::int64_t length = 0;  // at least two seasons
  std::int64_t season = 2;  // at least 2
  LoessShape seasonal;
  LoessShape trend;
  LoessShape low_pass;
  int passes = 1;       // of the inner loop
  int reweighings = 0;  // of the outer loop

  bool operator==(const StlShape&) const = default;
};

// Views of an Stl's memory, good until it splits again.
struct StlParts {
  std::span<const double> seasonal;
  std::span<const double> trend;
  std::span<const double> weights;  // empty without reweighings
};

// The tables and the working memory for series of one shape. For one thread at a time.
class Stl {
 public:
  Stl(SimdLevel level, const StlShape& shape);

  // `values` are far from overflow. Those at which `gaps`, if not empty, is nonzero do not count towards the
  // season, and the trend sees a line across them.
  StlParts split(std::span<const double> values, std::span<const std::uint8_t> gaps);

 private:
  void pass(std::span<const std::uint8_t> gaps, bool robust);
  void mend_cycles(std::span<const std::uint8_t> gaps);
  void reweigh(std::span<const std::uint8_t> gaps);

  const StlLoops* loops_;
  StlShape shape_;
  Cycles cycles_;
  Loess low_pass_;
  Loess trend_loess_;

  Scratch<double> memory_;
  double* values_;
  double* seasonal_;
  double* trend_;
  double* weights_;        // for the trend
  double* cycle_weights_;  // the same, but 0 in gaps
  double* extended_;       // the smoothed subseries
  double* work_;
  double* spare_;
};

// Replaces each run of values at which `gaps` is nonzero with the line between its neighbours, or with its
// one neighbour at an end.
void bridge_gaps(std::span<double> values, std::span<const std::uint8_t> gaps);

}  // namespace fleetcast::kernels
