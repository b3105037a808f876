// Least angle regression, and the lasso as its variant that lets a column go when its weight reaches zero
// (Efron, Hastie, Johnstone and Tibshirani 2004). The weights are linear in the penalty between two knots.
#pragma once

#include <span>
#include <vector>

#include "host/analysis/selection/factor.hpp"

namespace fleetcast::selection {

class Path {
 public:
  enum class Kind { lars, lasso };

  Path(const Problem& problem, Kind kind);

  // Goes on to the next knot, or to the penalty `until` if that comes first. False if it is at the end.
  bool advance(double until = 0);

  // The weights minimise unexplained() / 2 + penalty() * the sum of their sizes; penalty() is also the size
  // of the residual's product with each chosen column.
  double penalty() const { return penalty_; }
  double unexplained() const { return unexplained_; }
  std::span<const double> weights() const { return std::span(weights_).first(factor_.chosen()); }

  // Its chosen columns are those that moved on the way to this knot.
  const Factor& factor() const { return factor_; }

 private:
  void enter(int place);
  void leave(int place);

  const kernels::gram::Loops& loops_;
  Factor factor_;
  Kind kind_;
  double penalty_ = 0;
  double unexplained_ = 1;
  int knots_left_;

  // What this knot leads to: a place, or -1.
  int entering_ = -1;
  int leaving_ = -1;

  // By place. With s the signs of the chosen columns' ties, the weights move along R^-1 z, where R'z = s.
  std::vector<double> weights_;
  std::vector<double> ties_;    // with the residual
  std::vector<double> slopes_;  // how fast each tie falls with the penalty
  std::vector<double> z_;
  std::vector<double> direction_;
  std::vector<double> open_;  // 1 for a column that may enter
};

}  // namespace fleetcast::selection
