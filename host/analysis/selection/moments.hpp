// The Gram matrix of some columns, which grows by blocks of rows, and the correlations that follow from it.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernels/gram/gram.hpp"

namespace fleetcast::selection {

// Columns centred and scaled to length 1. One that is constant, or not finite, has a row of zeros.
struct Correlations {
  std::int64_t rows = 0;
  std::int64_t columns = 0;
  std::vector<double> matrix;  // [column][column]
  std::vector<double> means;
  std::vector<double> spreads;  // the standard deviation over `rows`; 0 if constant, NaN if not finite

  double at(std::int64_t i, std::int64_t j) const { return matrix[i * columns + j]; }
  bool varies(std::int64_t column) const { return spreads[column] > 0; }
};

class Moments {
 public:
  Moments() = default;
  explicit Moments(std::int64_t columns);

  std::int64_t rows() const { return rows_; }

  // `block` is [column][row], and `skipped` is empty or nonzero for each row to leave out. The same blocks in
  // the same order give the same bits.
  void add(const kernels::gram::Loops& loops, std::span<const double> block,
           std::span<const std::uint8_t> skipped = {});

  Correlations correlations() const;

 private:
  void fix_origin(std::span<const double> block, std::int64_t count, std::int64_t row);

  std::int64_t columns_ = 0;
  std::int64_t pitch_ = 0;
  std::int64_t rows_ = 0;

  // Each column is taken less its first value, so that a high level costs no digits and a constant is exactly
  // zero, and times a power of two, so that no square overflows.
  std::vector<double> origins_;
  std::vector<double> scales_;
  std::vector<double> products_;  // the upper triangle; column `columns_` is all ones, and so has the sums
};

}  // namespace fleetcast::selection
