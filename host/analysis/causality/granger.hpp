// Granger's (1969) test of whether one series' past helps to forecast another, for many pairs at once.
#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <string>
#include <vector>

#include "host/analysis/causality/channel.hpp"
#include "host/analysis/causality/options.hpp"
#include "kernels/runtime/simd.hpp"

namespace fleetcast::causality {

// The regressions of a conditional test take time as the cube of this.
inline constexpr std::int64_t kMostCoefficients = 5000;

enum class Status : std::uint8_t {
  itself,     // the cause is the target
  ok,         // only now are there statistics
  constant,   // either series
  too_short,  // the rows that they have in common
  collinear,  // the other regressors hold all of the cause's lags
  exact,      // the target is fitted exactly without the cause
};

struct Link {
  double f = std::numeric_limits<double>::quiet_NaN();
  double p_value = f;
  double q_value = f;  // the p-value, adjusted by Benjamini and Hochberg (1995) over all links that have one
  std::int64_t rows = 0;
  std::int64_t residual_freedom = 0;
  std::int16_t restrictions = 0;  // the order, less any lags of the cause that the others explain
  std::int16_t order = 0;
  Status status = Status::itself;

  bool passes(double alpha) const { return q_value <= alpha; }
};

// Aligned channels, and the places among them, ascending, of those to test.
struct Question {
  std::span<const Channel> channels;
  std::span<const std::size_t> targets;
  std::span<const std::size_t> causes;
};

// The full model of a conditional test at an order.
struct ConditionalSize {
  ConditionalSize(std::span<const Channel> channels, int at_order);

  // Why it cannot be fitted, or "".
  std::string refusal() const;

  int order;
  std::int64_t series = 0;  // that vary
  std::int64_t coefficients = 0;
  std::int64_t rows = 0;
};

// Gives [target][cause], on the threads of the current arena. A conditional test has no refusal at its order,
// or at 1 if that is to be chosen.
std::vector<Link> test_links(const Question& question, const Test& test, kernels::SimdLevel level);

// About the most that test_links holds, beside the channels.
std::uint64_t test_bytes(std::int64_t series, std::int64_t links, std::int64_t length, const Test& test);

}  // namespace fleetcast::causality
