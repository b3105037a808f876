// The eigenvalues and eigenvectors of a symmetric matrix.
#pragma once

#include <span>
#include <vector>

#include "host/analysis/selection/moments.hpp"

namespace fleetcast::selection {

struct Spectrum {
  std::vector<double> values;   // the largest first
  std::vector<double> vectors;  // [component][column]
};

Spectrum spectrum_of(std::span<const double> matrix, std::int64_t size);

// The correlations among some of the columns.
std::vector<double> submatrix(const Correlations& correlations, std::span<const int> columns);

}  // namespace fleetcast::selection
