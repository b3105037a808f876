// What `var` keeps of each series. Every series is in a unit of its own, and an equation is on the series as
// they were differenced.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "host/models/model.hpp"

namespace fleetcast::var {

// The lags of one series in an equation.
struct Lags {
  std::int64_t member = 0;      // of the cohort
  std::vector<double> weights;  // from lag 1 on

  void fields(Fields& field);
};

struct Equation {
  double constant = 0;
  std::vector<Lags> lags;       // the series' own first, and then its causes'
  std::vector<double> factors;  // a weight for each, at the same time
  double deviation = 0;         // of its errors

  // Only for --details.
  std::string text;
  std::vector<std::string> causes;
  std::vector<std::string> dropped;

  void fields(Fields& field);
};

struct Memory : State {
  explicit Memory(std::size_t factors) : factor_units(factors, 1), factor_tails(factors) {}

  std::int64_t cohort = 0;  // a hash of its members' ids
  std::int64_t members = 1;
  std::int64_t member = 0;
  std::int64_t added = 0;  // values since the fit

  double unit = 1;
  int differences = 0;
  std::vector<double> recent;  // enough for every equation of the cohort, and not differenced
  std::vector<double> factor_units;
  std::vector<std::vector<double>> factor_tails;  // `differences` values of each

  Equation joint;
  Equation alone;  // for when a cause is absent, or has not had the same updates

  // Its row of the Cholesky factor of the correlations of the cohort's errors. Empty if no intervals are
  // needed.
  std::vector<double> shocks;

  // Only for --details.
  std::string test;
  std::vector<double> q_values;  // of its causes

  // `factors` are the columns of the history that the model uses.
  void absorb(const History& history, std::span<const std::size_t> factors);
  void fields(Fields& field) override;
};

}  // namespace fleetcast::var
