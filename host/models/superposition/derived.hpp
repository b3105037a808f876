// The series that `superposition` derives from a series, and the forecast of each. They are kept up value by
// value, so what they say at an origin rests on nothing later but the parameters.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "host/models/model.hpp"
#include "host/models/superposition/formula.hpp"
#include "host/models/support/classical.hpp"

namespace fleetcast::superposition {

// Model files store the inputs' numbers: these, then `season` if there is one, a mean for each window, three
// for each cycle, and the factors.
enum Input : int { kLevel, kTrend, kSlope, kLast, kPrevious, kStep, kFixedInputs };

class Derived {
 public:
  Derived() = default;

  // Sets the parameters, and takes in no value yet. `values` are the history's, in a unit near their size.
  // The windows are chosen if none are given.
  Derived(const History& history, std::span<const double> values, std::span<const std::int64_t> windows,
          kernels::SimdLevel level);

  int inputs() const;
  std::vector<Symbol> symbols(double unit) const;

  // The values that it takes for every derived series to be what its name says.
  std::int64_t warm_up() const;

  // The level and the trend, with the season put back: the theta method, and the formula to beat.
  Formula plain_formula() const;

  void add(double value);

  // Writes each one's forecast `step` steps ahead, `pitch` numbers apart.
  void forecast(std::int64_t step, double* inputs, std::int64_t pitch) const;

  // Drops the values that no forecast reads.
  void trim();

  void fields(Fields& field);

 private:
  bool is_seasonal() const { return season_.indices.size() > 1; }
  std::size_t reach() const;
  double ago(std::int64_t steps) const;

  double alpha_ = 1;
  SeasonalIndices season_;
  std::vector<std::int64_t> windows_;
  std::vector<std::int64_t> cycles_;

  std::int64_t count_ = 0;
  std::vector<double> recent_;

  // Of the seasonally adjusted values.
  double level_ = 0;
  double slope_ = 0;
  double mean_ = 0;
  double moment_ = 0;  // the sum of their products with time, both centred
};

}  // namespace fleetcast::superposition
