#include "host/analysis/selection/lars.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fleetcast::selection {
namespace {

// A tie below this is rounding.
constexpr double kLeastPenalty = 1e-13;

// Paths seldom have twice as many knots as columns. This stops one that ties keep going in a circle.
constexpr int kKnotsForColumn = 12;

}  // namespace

Path::Path(const Problem& problem, Kind kind)
    : loops_(*problem.loops),
      factor_(problem),
      kind_(kind),
      unexplained_(factor_.unexplained()),
      knots_left_(kKnotsForColumn * factor_.count()),
      weights_(factor_.pitch()),
      ties_(weights_),
      slopes_(weights_),
      z_(weights_),
      direction_(weights_),
      open_(weights_) {
  for (int place = 0; place < factor_.count(); ++place) {
    ties_[place] = problem.correlations->at(problem.target, factor_.column_at(place));
    if (std::abs(ties_[place]) > penalty_) {
      penalty_ = std::abs(ties_[place]);
      entering_ = place;
    }
  }
}

void Path::enter(int place) {
  const int k = factor_.chosen();
  factor_.add(place);
  std::swap(ties_[k], ties_[place]);
  std::swap(slopes_[k], slopes_[place]);

  const double* row = std::as_const(factor_).row(k);
  const double z = z_[k] = (std::copysign(1.0, ties_[k]) - slopes_[k]) / row[k];
  for (int j = k; j < factor_.count(); ++j) {
    slopes_[j] += z * row[j];
  }
}

void Path::leave(int place) {
  const int last = factor_.chosen() - 1;
  factor_.remove(place, z_);
  for (std::vector<double>* by_place : {&weights_, &ties_, &slopes_}) {
    std::rotate(by_place->begin() + place, by_place->begin() + place + 1, by_place->begin() + last + 1);
  }

  const double* row = std::as_const(factor_).row(last);
  const double z = std::exchange(z_[last], 0);
  for (int j = last; j < factor_.count(); ++j) {
    slopes_[j] -= z * row[j];
  }
}

bool Path::advance(double until) {
  if (penalty_ <= std::max(until, kLeastPenalty) || knots_left_-- <= 0) {
    return false;
  }
  if (leaving_ >= 0) {
    leave(leaving_);
  } else if (entering_ >= 0) {
    enter(entering_);
  }

  const int k = factor_.chosen();
  direction_ = z_;
  factor_.solve(direction_);

  const std::int64_t first = k / kernels::gram::kTile * kernels::gram::kTile;
  std::fill(open_.begin() + first, open_.begin() + k, 0);
  for (int place = k; place < factor_.count(); ++place) {
    open_[place] = factor_.is_independent(place) ? 1 : 0;
  }
  std::int64_t next = 0;
  const double to_next = loops_.first_to_reach(&ties_[first], &slopes_[first], &open_[first],
                                               factor_.pitch() - first, penalty_, next);
  double step = std::min(penalty_ - until, to_next);
  entering_ = step == to_next ? static_cast<int>(first + next) : -1;

  leaving_ = -1;
  double speed = 0;  // the squared length of the fit's own motion
  for (int i = 0; i < k; ++i) {
    speed += z_[i] * z_[i];
    if (kind_ == Kind::lasso && weights_[i] * (weights_[i] + step * direction_[i]) < 0) {
      step = -weights_[i] / direction_[i];
      leaving_ = i;
    }
  }

  for (int i = 0; i < k; ++i) {
    weights_[i] += step * direction_[i];
  }
  for (int place = 0; place < factor_.count(); ++place) {
    ties_[place] -= step * slopes_[place];
  }
  if (leaving_ >= 0) {
    weights_[leaving_] = 0;
  }
  penalty_ -= step;
  unexplained_ = factor_.unexplained() + penalty_ * penalty_ * speed;
  return true;
}

}  // namespace fleetcast::selection
