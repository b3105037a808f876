#include "host/analysis/causality/elimination.hpp"

#include <cmath>

#include "host/analysis/selection/factor.hpp"

namespace fleetcast::causality {

void Elimination::eliminate(std::int64_t regressor) {
  double* row = &rows_[regressor * pitch_];
  const double whole = row[regressor];
  for (std::int64_t earlier = 0; earlier < regressor; ++earlier) {
    weights_[earlier] = at(earlier, regressor);
  }
  const std::int64_t tile = regressor - regressor % kernels::gram::kTile;
  loops_->subtract_rows({&rows_[tile], regressor, pitch_ - tile, pitch_}, weights_.data(), row + tile);

  const double rest = row[regressor];
  const double by = whole > 0 && rest > selection::kDependent * whole ? 1 / std::sqrt(rest) : 0;
  std::fill(row + tile, row + regressor, 0);
  std::for_each(row + regressor, row + pitch_, [by](double& value) { value *= by; });
}

int Elimination::independent(std::int64_t first, std::int64_t end) const {
  int count = 0;
  for (std::int64_t regressor = first; regressor < end; ++regressor) {
    count += is_independent(regressor) ? 1 : 0;
  }
  return count;
}

double Elimination::explained(std::int64_t first, std::int64_t end, std::int64_t target) const {
  double squares = 0;
  for (std::int64_t regressor = first; regressor < end; ++regressor) {
    squares += at(regressor, target) * at(regressor, target);
  }
  return squares;
}

std::vector<double> Elimination::inverse_row(std::int64_t regressor) const {
  const std::int64_t count = std::ssize(weights_);
  std::vector<double> inverse(count);
  inverse[regressor] = 1;
  for (std::int64_t i = regressor; i < count; ++i) {
    const double entry = inverse[i] = is_independent(i) ? inverse[i] / at(i, i) : 0;
    const double* row = &rows_[i * pitch_];
    for (std::int64_t j = i + 1; j < count; ++j) {
      inverse[j] -= entry * row[j];
    }
  }
  return inverse;
}

}  // namespace fleetcast::causality
