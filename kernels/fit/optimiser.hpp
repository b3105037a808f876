// Minimises a Gaussian deviance within bounds, without a branch that depends on the data.
//
// The variance is concentrated out, which leaves n log S + the sum of log variances. Steps are those of
// Levenberg and Marquardt, damped by Nielsen's rule (Madsen, Nielsen and Tingleff 2004, "Methods for
// non-linear least squares problems", section 3.2). The curvature is Gauss-Newton's while the deviance falls
// fast. Near the minimum that is too slow, since the errors stay large, and BFGS updates take over (Fletcher
// and Xu 1987, "Hybrid methods for nonlinear least squares").
#pragma once

#include "kernels/fit/sums.hpp"
#include "kernels/fit/task.hpp"

namespace fleetcast::kernels {

inline constexpr int kMostEvaluations = 100;

template <class Array>
class Optimiser {
 public:
  using Number = typename Array::Number;
  using Mask = decltype(Number() < Number());

  FLEETCAST_SHARED Optimiser(Shelf<Array>& shelf, int capacity)
      : capacity_(capacity), scalars_(shelf.take(kScalars + kVectors * capacity + 2 * at(capacity, 0))) {}

  // Where the next evaluation is to be made.
  FLEETCAST_SHARED Array trial() const { return vector(kTrial); }

  // The unknowns past `count` are fixed at zero.
  FLEETCAST_SHARED void load(const Unknown* unknowns, int count, double observations,
                             double tolerance) const {
    clear(scalars_, kScalars + kVectors * capacity_ + at(capacity_, 0));
    scalars_[kDeviance] = kHuge;
    scalars_[kDamping] = kFirstDamping;
    scalars_[kObservations] = observations;
    scalars_[kTolerance] = tolerance;
    for (int j = 0; j < count; ++j) {
      vector(kPoint)[j] = vector(kTrial)[j] = unknowns[j].value;
      vector(kLeast)[j] = unknowns[j].least;
      vector(kMost)[j] = unknowns[j].most;
    }
  }

  FLEETCAST_SHARED FitOutcome store(Unknown* unknowns, int count) const {
    for (int j = 0; j < count; ++j) {
      unknowns[j].value = vector(kPoint)[j];
    }
    const auto evaluations = static_cast<std::int32_t>(scalars_[kEvaluations]);
    const FitStatus status = !is_known(scalars_[kDeviance])   ? FitStatus::impossible_start
                             : evaluations < kMostEvaluations ? FitStatus::converged
                                                              : FitStatus::out_of_budget;
    return {scalars_[kSquares], scalars_[kDeviance], evaluations, status};
  }

  // Judges the trial by its sums, and proposes the next. Returns the lanes that have finished.
  FLEETCAST_SHARED Mask advance(const Sums<Array>& sums, Number log_variances, int count) const {
    const Number observations = scalars_[kObservations];
    const Number squares = sums.product(0, 0) + observations * kRoundingSquared;
    LogSum<Number> logarithm;
    logarithm.add(squares);
    const Number deviance = observations * logarithm.value() + log_variances;

    const Mask valid = is_known(squares) && is_known(deviance);
    const Number fall = select(valid, scalars_[kDeviance] - deviance, Number(-kHuge));
    const Mask accepted = fall > 0.0;
    learn(sums, 2.0 * observations / squares, valid, accepted, fall > kFastFall, count);
    scalars_[kDeviance] = select(accepted, deviance, scalars_[kDeviance]);
    scalars_[kSquares] = select(accepted, squares, scalars_[kSquares]);
    damp(fall, accepted);

    propose(count);
    const Number promised = scalars_[kPromised] = promise(count);
    const Number tolerance = scalars_[kTolerance];
    const Number evaluations = scalars_[kEvaluations] = scalars_[kEvaluations] + 1.0;
    const Mask settled = larger(promised, -promised) <= tolerance && fall < kLastFall * tolerance;
    return settled || !is_known(promised) || !is_known(scalars_[kDeviance]) ||
           evaluations >= Number(kMostEvaluations);
  }

 private:
  enum Scalar { kDeviance, kSquares, kDamping, kPromised, kEvaluations, kObservations, kTolerance, kScalars };
  enum Vector { kPoint, kTrial, kLeast, kMost, kGradient, kStep, kBent, kWork, kVectors };

  // Errors below 1e-13 of the values are rounding. Counting them as that much ends an exact fit, and lets the
  // simplest of several exact models win.
  static constexpr double kRoundingSquared = 1e-26;

  static constexpr double kFirstDamping = 0.01;
  static constexpr double kLeastDamping = 1e-9;
  static constexpr double kDampingAfterFailure = 0.05;
  static constexpr double kFastFall = 1;

  // A likelihood often has a false maximum on a bound, where a long first step would land.
  static constexpr double kLongestBoundedStep = 0.4;

  // A trial that finds this many times the curvature expected is too far off to say anything about here.
  static constexpr double kTrustedBend = 20;

  // A damped step promises little even far from the minimum, so the one before must have been small too.
  static constexpr double kLastFall = 100;

  // Of a lower triangle, stored by rows.
  FLEETCAST_SHARED static int at(int row, int column) { return row * (row + 1) / 2 + column; }

  FLEETCAST_SHARED Array vector(int which) const { return scalars_ + (kScalars + which * capacity_); }
  FLEETCAST_SHARED Array curvature() const { return vector(kVectors); }
  FLEETCAST_SHARED Array system() const { return curvature() + at(capacity_, 0); }
  FLEETCAST_SHARED Mask is_free(int j) const { return vector(kLeast)[j] < vector(kMost)[j]; }

  // Moves to an accepted trial, and renews the curvature. A failed trial teaches about the curvature too.
  // Powell's damping of the update keeps it positive (Nocedal and Wright 2006, procedure 18.2).
  FLEETCAST_SHARED void learn(const Sums<Array>& sums, Number weight, Mask valid, Mask accepted, Mask fresh,
                              int count) const {
    const Number zero = 0.0;
    const Array change = vector(kWork);
    const Array bent = vector(kBent);
    Number expected = 0.0;
    Number found = 0.0;
    for (int j = 0; j < count; ++j) {
      const Number slope = select(valid && is_free(j), weight * sums.product(j + 1, 0) + sums.tilt(j), zero);
      change[j] = slope - vector(kGradient)[j];
      expected = expected + vector(kStep)[j] * bent[j];
      found = found + vector(kStep)[j] * change[j];
      vector(kGradient)[j] = select(accepted, slope, vector(kGradient)[j]);
      vector(kPoint)[j] = select(accepted, vector(kTrial)[j], vector(kPoint)[j]);
    }

    const Mask flat = found < 0.2 * expected;
    const Number share = select(flat, 0.8 * expected / (expected - found), Number(1.0));
    found = select(flat, 0.2 * expected, found);
    const Mask usable = valid && expected > 1 / kHuge && found < kTrustedBend * expected;
    const Number gain = select(usable, 1.0 / found, zero);
    const Number loss = select(usable, 1.0 / expected, zero);

    for (int i = 0; i < count; ++i) {
      change[i] = select(usable, share * change[i] + (1.0 - share) * bent[i], zero);
      const Number gained = gain * change[i];
      const Number lost = loss * bent[i];
      for (int j = 0; j <= i; ++j) {
        const Number renewed = select(is_free(i) && is_free(j), weight * sums.product(i + 1, j + 1), zero);
        Number& entry = curvature()[at(i, j)];
        entry = select(fresh, renewed, entry + (gained * change[j] - lost * bent[j]));
      }
    }
  }

  FLEETCAST_SHARED void damp(Number fall, Mask accepted) const {
    const Number damping = scalars_[kDamping];
    const Number miss = 2.0 * fall / larger(scalars_[kPromised], fall) - 1.0;
    const Number eased = damping * larger(Number(0.1), 1.0 - miss * miss * miss);
    scalars_[kDamping] = select(accepted, larger(eased, Number(kLeastDamping)),
                                larger(5.0 * damping, Number(kDampingAfterFailure)));
  }

  // An unknown on a bound that the gradient pushes against stays there. The rest are eliminated from the last
  // to the first, and solved from the first on, each cut to its bounds before the later ones answer to it.
  // So unknowns with bounds should come first.
  FLEETCAST_SHARED void propose(int count) const {
    const Number zero = 0.0;
    const Array matrix = system();
    const Array side = vector(kWork);
    const Array moves = vector(kStep);  // 1 or 0, until it holds the step
    for (int i = 0; i < count; ++i) {
      const Number point = vector(kPoint)[i];
      const Number slope = vector(kGradient)[i];
      const Mask moving =
          (slope > 0.0 && point > vector(kLeast)[i]) || (slope < 0.0 && point < vector(kMost)[i]);
      moves[i] = select(moving, Number(1.0), zero);
      side[i] = select(moving, -slope, zero);
      for (int j = 0; j < i; ++j) {
        matrix[at(i, j)] = curvature()[at(i, j)] * (moves[i] * moves[j]);
      }

      // The range limits the step of an unknown on which the errors hardly depend.
      const Number range = vector(kMost)[i] - vector(kLeast)[i];
      const Number own = curvature()[at(i, i)];
      matrix[at(i, i)] =
          select(moving, own + scalars_[kDamping] * (own + 1.0 / (range * range)), Number(1.0));
    }

    for (int k = count - 1; k >= 0; --k) {
      const Array row = matrix + at(k, 0);
      const Number inverse = row[k] = 1.0 / row[k];
      for (int i = 0; i < k; ++i) {
        const Number share = row[i] * inverse;
        side[i] = side[i] - share * side[k];
        for (int j = 0; j <= i; ++j) {
          matrix[at(i, j)] = matrix[at(i, j)] - share * row[j];
        }
      }
    }

    for (int k = 0; k < count; ++k) {
      Number rest = side[k];
      for (int j = 0; j < k; ++j) {
        rest = rest - matrix[at(k, j)] * moves[j];
      }
      const Number reach = select(is_known(vector(kMost)[k]), Number(kLongestBoundedStep), Number(kHuge));
      const Number wanted = vector(kPoint)[k] + smaller(reach, larger(-reach, rest * matrix[at(k, k)]));
      vector(kTrial)[k] = smaller(vector(kMost)[k], larger(vector(kLeast)[k], wanted));
      moves[k] = vector(kTrial)[k] - vector(kPoint)[k];
    }
  }

  // The fall that the quadratic model expects of the step. Leaves the curvature times the step in kBent.
  FLEETCAST_SHARED Number promise(int count) const {
    const Array step = vector(kStep);
    Number fall = 0.0;
    for (int i = 0; i < count; ++i) {
      Number bent = 0.0;
      for (int j = 0; j < count; ++j) {
        bent = bent + curvature()[j <= i ? at(i, j) : at(j, i)] * step[j];
      }
      vector(kBent)[i] = bent;
      fall = fall - step[i] * (vector(kGradient)[i] + 0.5 * bent);
    }
    return fall;
  }

  int capacity_;
  Array scalars_;  // then the vectors, the curvature and the damped system
};

}  // namespace fleetcast::kernels
