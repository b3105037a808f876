// Columns for the tests of term selection, and least squares on them that shares no code with the product.
#pragma once

#include <cmath>
#include <numeric>
#include <vector>

#include "host/analysis/selection/selection.hpp"

namespace fleetcast::testing {

using Columns = std::vector<std::vector<double>>;

// The last column is the target.
struct Table {
  explicit Table(const Columns& columns, kernels::SimdLevel level = kernels::choose_simd_level())
      : loops(kernels::gram::loops(level)), candidates(columns.size() - 1) {
    std::vector<double> block;
    for (const std::vector<double>& column : columns) {
      block.insert(block.end(), column.begin(), column.end());
    }
    selection::Moments moments(std::ssize(columns));
    moments.add(loops, block);
    correlations = moments.correlations();
    std::iota(candidates.begin(), candidates.end(), 0);
  }

  selection::Problem problem() const {
    return {&loops, &correlations, candidates, static_cast<int>(correlations.columns) - 1};
  }

  selection::Choice select(const selection::Options& options) const {
    Random random(0, "a");
    return selection::select(problem(), options, random);
  }

  const kernels::gram::Loops& loops;
  selection::Correlations correlations;
  std::vector<int> candidates;
};

// Normal columns, each with so much of the one before.
inline Columns chained(int rows, int count, double share, int seed) {
  Random random(seed, "columns");
  Columns columns(count, std::vector<double>(rows));
  for (int c = 0; c < count; ++c) {
    for (int t = 0; t < rows; ++t) {
      columns[c][t] = random.normal() + (c > 0 ? share * columns[c - 1][t] : 0);
    }
  }
  return columns;
}

// The share of the last column's variance that a constant and the chosen ones leave, by Gram-Schmidt.
inline double unexplained_by(const Columns& columns, std::span<const int> chosen) {
  using Long = std::vector<long double>;
  std::vector<Long> basis = {Long(columns[0].size(), 1)};
  const auto dot = [](const Long& a, const Long& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0L);
  };
  const auto rest_of = [&](const std::vector<double>& column) {
    Long rest(column.begin(), column.end());
    for (const Long& other : basis) {
      const long double share = dot(rest, other) / dot(other, other);
      for (std::size_t t = 0; t < rest.size(); ++t) {
        rest[t] -= share * other[t];
      }
    }
    return rest;
  };
  const Long centred = rest_of(columns.back());
  basis.reserve(chosen.size() + 1);
  for (const int column : chosen) {
    basis.push_back(rest_of(columns[column]));
  }
  const Long rest = rest_of(columns.back());
  return static_cast<double>(dot(rest, rest) / dot(centred, centred));
}

}  // namespace fleetcast::testing
