// The vector autoregression of some channels, with a constant, worked from their lagged products.
#pragma once

#include <span>
#include <vector>

#include "host/analysis/causality/elimination.hpp"
#include "host/analysis/causality/lagged_products.hpp"
#include "host/analysis/causality/options.hpp"

namespace fleetcast::causality {

// An order is chosen only among those that leave this many rows for each coefficient of an equation.
inline constexpr std::int64_t kRowsForCoefficient = 3;

// The order that is given, or else the highest to choose from, which is at least 1.
int highest_order(const Ranges& ranges, int members, const Test& test);

// What a criterion charges for a coefficient, against rows times the log of the residual variance.
double penalty_of(Criterion criterion, std::int64_t rows);

// One thread at a time. It keeps its memory from one use to the next.
class Autoregression {
 public:
  explicit Autoregression(kernels::SimdLevel level)
      : lags_(kernels::gram::loops(level)), residuals_(kernels::gram::loops(level)) {}

  // From 1 up, all on the rows of the highest, by the determinant of the residuals' covariance (Lütkepohl
  // 2005, section 4.3).
  int choose_order(const LaggedProducts& products, Criterion criterion);

  // Of the columns, of which the first `regressors` are eliminated. Valid until the next call of either.
  const Elimination& factor(const LaggedProducts& products, std::span<const Column> columns, int regressors);

 private:
  Elimination lags_;
  Elimination residuals_;
  std::vector<Column> columns_;
  std::vector<double> varies_;      // by column: 1, or 0 for a constant
  std::vector<double> covariance_;  // [member][member]
};

}  // namespace fleetcast::causality
