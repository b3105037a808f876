// Least squares on a polynomial and sines, by the normal equations, on the CPU. Every SIMD level gives the
// same bits, however the values are split between calls.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernels/harmonic/level.hpp"

namespace fleetcast::kernels {

// The columns are the powers of time from 0 to `degree`, a cosine and a sine for each frequency, and last the
// series. Their sums of products are kept as a lower triangle, row by row.
struct HarmonicDesign {
  int degree = 0;
  std::vector<double> frequencies;  // in cycles a step

  std::int64_t terms() const { return degree + 1 + 2 * std::ssize(frequencies); }
  std::int64_t product_count() const { return (terms() + 1) * (terms() + 2) / 2; }
};

// Adds a row for each value, at the times from `first_time` on, except where `gaps`, if not empty, is
// nonzero.
void add_harmonic_rows(SimdLevel level, const HarmonicDesign& design, std::int64_t first_time,
                       std::span<const double> values, std::span<const std::uint8_t> gaps,
                       std::span<double> products);

// The products of these columns alone, in this order.
std::vector<double> select_products(std::span<const double> products, std::span<const std::int64_t> columns);

// The Cholesky factor of the products. A term that those before it explain is left out.
class HarmonicFit {
 public:
  HarmonicFit(SimdLevel level, std::span<const double> products, std::int64_t terms);

  bool is_kept(std::int64_t term) const { return entry(term, term) > 0; }

  // How much this term lowers the sum of squared residuals, after those before it.
  double gain(std::int64_t term) const { return entry(term, terms_) * entry(term, terms_); }

  // The fitted values at the times from `first_time` on, and their variances in units of the noise's.
  void extend(const HarmonicDesign& design, std::int64_t first_time, std::span<double> means,
              std::span<double> leverages) const;

 private:
  double entry(std::int64_t row, std::int64_t column) const { return factor_[row * pitch_ + column]; }

  const HarmonicLoops* loops_;
  std::int64_t terms_;
  std::int64_t pitch_;
  std::vector<double> factor_;  // upper triangular: [term][pitch]
};

}  // namespace fleetcast::kernels
