// Belsley's diagnostics of collinearity (Belsley, Kuh and Welsch 1980, chapter 3), and the columns that they
// rule out of a regression.
#pragma once

#include <span>
#include <vector>

#include "host/analysis/selection/factor.hpp"

namespace fleetcast::selection {

// They come from eigenvalues, so a larger index cannot be told from an exact dependence, and is given as
// this.
inline constexpr double kLargestIndex = 1e7;

struct Diagnostics {
  std::vector<double> indexes;      // by component, ascending from 1
  std::vector<double> proportions;  // [component][column]: the share of the coefficient's variance
  std::vector<double> inflations;   // by column

  double proportion(std::size_t component, std::size_t column) const {
    return proportions[component * indexes.size() + column];
  }
};

// For columns that vary. Uncentred, a column of ones follows them.
Diagnostics diagnose(const Correlations& correlations, std::span<const int> columns, bool centred = true);

// The candidates, which vary, that are left when no condition index is above `limit`. Of collinear columns
// the one that goes is the least correlated with the target, or the last among equals. Where there are too
// few rows to tell collinearity from chance, only copies go.
std::vector<int> without_collinear(const Problem& problem, double limit);

}  // namespace fleetcast::selection
