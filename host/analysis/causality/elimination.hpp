// A Cholesky factor of regressors in a fixed order, whose rows run on across any number of targets. One
// factor thus gives the regression of every target on every leading set of the regressors, where
// selection::Factor serves one target and lets the order change.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "kernels/gram/gram.hpp"

namespace fleetcast::causality {

// One thread at a time. It keeps its memory from one use to the next.
class Elimination {
 public:
  explicit Elimination(const kernels::gram::Loops& loops) : loops_(&loops) {}

  // Of `columns` columns, the first `regressors` are eliminated. product(i, j) is asked for i <= j.
  template <class Product>
  void factor(std::int64_t regressors, std::int64_t columns, Product product) {
    pitch_ = kernels::gram::padded(columns);
    rows_.assign(regressors * pitch_, 0);
    weights_.resize(regressors);
    for (std::int64_t i = 0; i < regressors; ++i) {
      for (std::int64_t j = i; j < columns; ++j) {
        rows_[i * pitch_ + j] = product(i, j);
      }
      eliminate(i);
    }
  }

  // Zero for a regressor that those before it explain.
  double at(std::int64_t regressor, std::int64_t column) const { return rows_[regressor * pitch_ + column]; }
  bool is_independent(std::int64_t regressor) const { return at(regressor, regressor) > 0; }

  // Among regressors [first, end): how many are independent, and the squares of a target that they explain.
  int independent(std::int64_t first, std::int64_t end) const;
  double explained(std::int64_t first, std::int64_t end, std::int64_t target) const;

  // A row of the inverse of the regressors' triangle, for one that is independent.
  std::vector<double> inverse_row(std::int64_t regressor) const;

 private:
  void eliminate(std::int64_t regressor);

  const kernels::gram::Loops* loops_;
  std::int64_t pitch_ = 0;
  std::vector<double> rows_;
  std::vector<double> weights_;
};

}  // namespace fleetcast::causality
