#include "host/analysis/selection/factor.hpp"

#include <algorithm>
#include <cmath>

namespace fleetcast::selection {
namespace {

using kernels::gram::kTile;

}  // namespace

Factor::Factor(const Problem& problem)
    : problem_(problem),
      count_(static_cast<int>(problem.candidates.size())),
      pitch_(kernels::gram::padded(count_ + 1)),
      columns_(count_ + 1),
      places_(problem.correlations->columns),
      rests_(pitch_),
      ties_(pitch_),
      scratch_(pitch_) {
  clear();
}

void Factor::clear() {
  chosen_ = 0;
  std::ranges::copy(problem_.candidates, columns_.begin());
  columns_.back() = problem_.target;
  for (int place = 0; place <= count_; ++place) {
    places_[columns_[place]] = place;
    rests_[place] = problem_.correlations->at(columns_[place], columns_[place]);
    ties_[place] = problem_.correlations->at(problem_.target, columns_[place]);
  }
}

// Takes a row's share out of the columns that are not chosen, or gives it back.
void Factor::account(const double* own, double sign) {
  const double target = own[count_];
#pragma omp simd
  for (int place = chosen_; place <= count_; ++place) {
    rests_[place] += sign * own[place] * own[place];
    ties_[place] += sign * own[place] * target;
  }
}

void Factor::add(int place) {
  const int k = chosen_;
  std::swap(columns_[k], columns_[place]);
  std::swap(rests_[k], rests_[place]);
  std::swap(ties_[k], ties_[place]);
  places_[columns_[k]] = k;
  places_[columns_[place]] = place;
  rows_.resize(std::max<std::size_t>(rows_.size(), (k + 1) * pitch_));
  for (int i = 0; i < k; ++i) {
    std::swap(row(i)[k], row(i)[place]);
    scratch_[i] = row(i)[k];
  }

  double* own = row(k);
  const double* given = &problem_.correlations->matrix[columns_[k] * problem_.correlations->columns];
  for (int j = k; j <= count_; ++j) {
    own[j] = given[columns_[j]];
  }
  const std::int64_t first = k / kTile * kTile;
  problem_.loops->subtract_rows({rows_.data() + first, k, pitch_ - first, pitch_}, scratch_.data(),
                                own + first);
  std::fill_n(own, k, 0.0);

  const double length = std::sqrt(rests_[k]);
  const double inverse = 1 / length;
  for (int j = k + 1; j <= count_; ++j) {
    own[j] *= inverse;
  }
  own[k] = length;
  ++chosen_;
  account(own, -1);
}

void Factor::remove(int place, std::span<double> along) {
  const int last = chosen_ - 1;
  const auto move_to_end = [&](auto* items) {
    const auto moved = items[place];
    std::copy(items + place + 1, items + chosen_, items + place);
    items[last] = moved;
  };
  move_to_end(columns_.data());
  for (int i = 0; i < chosen_; ++i) {
    move_to_end(row(i));
    places_[columns_[i]] = i;
  }

  // That leaves one number below the diagonal in each later row, and a rotation clears it.
  for (int i = place; i < last; ++i) {
    const double length = std::sqrt(row(i)[i] * row(i)[i] + row(i + 1)[i] * row(i + 1)[i]);
    const double cosine = row(i)[i] / length;
    const double sine = row(i + 1)[i] / length;
    const std::int64_t first = i / kTile * kTile;
    problem_.loops->rotate(row(i) + first, row(i + 1) + first, pitch_ - first, cosine, sine);
    row(i + 1)[i] = 0;
    if (!along.empty()) {
      const double upper = along[i];
      along[i] = cosine * upper + sine * along[i + 1];
      along[i + 1] = cosine * along[i + 1] - sine * upper;
    }
  }

  --chosen_;
  rests_[last] = ties_[last] = 0;
  account(row(last), 1);
}

void Factor::solve(std::span<double> x) const {
  problem_.loops->back_substitute({rows_.data(), chosen_, pitch_, pitch_}, x.data());
}

std::vector<double> Factor::weights() const {
  std::vector<double> x(pitch_);
  for (int i = 0; i < chosen_; ++i) {
    x[i] = row(i)[count_];
  }
  solve(x);
  x.resize(chosen_);
  return x;
}

// Row i of the inverse of R is (e_i - the sum of R[i][j] * row j) / R[i][i], and its squares sum to the
// answer.
std::vector<double> Factor::inflations() const {
  const std::int64_t width = kernels::gram::padded(chosen_);
  std::vector<double> inverse(chosen_ * width);
  std::vector<double> sums(chosen_);
  for (int i = chosen_ - 1; i >= 0; --i) {
    double* own = inverse.data() + i * width;
    own[i] = 1;
    if (const std::int64_t first = i / kTile * kTile; i + 1 < chosen_) {
      problem_.loops->subtract_rows({own + width + first, chosen_ - 1 - i, width - first, width},
                                    row(i) + i + 1, own + first);
    }
    for (int j = i; j < chosen_; ++j) {
      own[j] /= row(i)[i];
      sums[i] += own[j] * own[j];
    }
  }
  return sums;
}

}  // namespace fleetcast::selection
