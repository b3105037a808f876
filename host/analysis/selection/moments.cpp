#include "host/analysis/selection/moments.hpp"

#include <algorithm>
#include <cmath>

namespace fleetcast::selection {
namespace {

using Index = std::int64_t;

// A column that varies by less than this share of its level varies by rounding alone.
constexpr double kLeastVariation = 1e-14;

// Keeps the inverse of a scale finite.
constexpr int kLeastExponent = -1000;

}  // namespace

Moments::Moments(Index columns)
    : columns_(columns), pitch_(kernels::gram::padded(columns + 1)), products_(pitch_ * pitch_) {}

void Moments::fix_origin(std::span<const double> block, Index count, Index row) {
  origins_.resize(columns_);
  scales_.resize(columns_);
  for (Index c = 0; c < columns_; ++c) {
    double largest = 0;
    for (const double value : block.subspan(c * count, count)) {
      largest = std::abs(value) > largest ? std::abs(value) : largest;
    }
    origins_[c] = block[c * count + row];
    const bool has_size = largest > 0 && std::isfinite(largest);
    scales_[c] = has_size ? std::ldexp(1.0, -std::max(std::ilogb(largest), kLeastExponent)) : 1;
  }
}

void Moments::add(const kernels::gram::Loops& loops, std::span<const double> block,
                  std::span<const std::uint8_t> skipped) {
  const Index count = std::ssize(block) / columns_;
  std::vector<Index> kept;
  for (Index t = 0; t < count; ++t) {
    if (skipped.empty() || skipped[t] == 0) {
      kept.push_back(t);
    }
  }
  if (kept.empty()) {
    return;
  }
  if (rows_ == 0) {
    fix_origin(block, count, kept.front());
  }

  std::vector<double> rows(kept.size() * pitch_);
  for (Index r = 0; r < std::ssize(kept); ++r) {
    double* row = rows.data() + r * pitch_;
    for (Index c = 0; c < columns_; ++c) {
      row[c] = block[c * count + kept[r]] * scales_[c] - origins_[c] * scales_[c];
    }
    row[columns_] = 1;
  }
  const kernels::gram::Rows all{rows.data(), std::ssize(kept), pitch_, pitch_};
  loops.add_products(all, all, products_.data(), pitch_);
  rows_ += all.count;
}

Correlations Moments::correlations() const {
  Correlations result{rows_, columns_, std::vector<double>(columns_ * columns_),
                      std::vector<double>(columns_), std::vector<double>(columns_)};
  if (rows_ == 0) {
    return result;
  }
  const auto count = static_cast<double>(rows_);
  std::vector<double> means(columns_);
  std::vector<double> inverses(columns_);  // of the centred lengths
  for (Index c = 0; c < columns_; ++c) {
    const double sum = products_[c * pitch_ + columns_];
    means[c] = sum / count;
    const double squares = products_[c * pitch_ + c] - sum * means[c];
    const double spread = std::sqrt(std::max(squares, 0.0) / count) / scales_[c];
    result.means[c] = origins_[c] + means[c] / scales_[c];
    result.spreads[c] = !std::isfinite(spread) || !std::isfinite(result.means[c]) ? std::nan("")
                        : spread > kLeastVariation * std::abs(result.means[c])    ? spread
                                                                                  : 0;
    inverses[c] = result.varies(c) ? 1 / std::sqrt(squares) : 0;
  }

  for (Index i = 0; i < columns_; ++i) {
    if (inverses[i] == 0) {
      continue;
    }
    result.matrix[i * columns_ + i] = 1;
    for (Index j = i + 1; j < columns_; ++j) {
      const double centred = products_[i * pitch_ + j] - count * means[i] * means[j];
      result.matrix[i * columns_ + j] = result.matrix[j * columns_ + i] =
          inverses[j] == 0 ? 0 : centred * inverses[i] * inverses[j];
    }
  }
  return result;
}

}  // namespace fleetcast::selection
