// The arithmetic of flexible least squares, for a double or for a pack with a lambda in each lane.
//
// The problem is a Kalman smoother's with a first state d about which nothing is known. So every mean is
// carried as a linear form in (d, 1), of n + 1 numbers, and d is found by least squares at the end (de Jong
// 1991). The errors with one value left out come from the same backward pass (de Jong 1989).
#pragma once

#include <type_traits>

#include "kernels/flexible/flexible.hpp"
#include "kernels/runtime/portable.hpp"

namespace fleetcast::kernels::flexible {

FLEETCAST_SHARED double where_positive(double test, double yes, double no) {
  return test > 0 ? yes : no;
}

// Counts of numbers.
struct Sizes {
  std::int64_t n;

  FLEETCAST_SHARED std::int64_t state() const { return n * n + n * (n + 1) + (n + 1) * (n + 1); }
  FLEETCAST_SHARED std::int64_t record() const { return 2 * n + 2; }
  FLEETCAST_SHARED std::int64_t scratch() const {
    return (n + 1) * (n + 1) + n * (n + 1) + n * n + 3 * (n + 1);
  }
};

template <class Number>
class Smoother {
 public:
  using Index = std::int64_t;

  Smoother(const Drift& drift, Number* state, Number* scratch)
      : n_(drift.terms),
        w_(n_ + 1),
        drift_(drift),
        variance_(state),
        means_(variance_ + n_ * n_),
        sums_(means_ + n_ * w_),
        lower_(scratch),
        pulls_(lower_ + w_ * w_),
        spread_(pulls_ + n_ * w_),
        form_(spread_ + n_ * n_),
        reduced_(form_ + w_),
        spare_(reduced_ + w_) {}

  static Number all(double x) {
    if constexpr (std::is_same_v<Number, double>) {
      return x;
    } else {
      return Number::all(x);
    }
  }

  void start() {
    clear(variance_, Sizes{n_}.state());
    for (Index i = 0; i < n_; ++i) {
      means_[i * w_ + i] = all(1);
    }
  }

  // The record gets the gain, the innovation's form, and one over its variance.
  void forward(const double* row, const Number& inverse_lambda, Number* record) {
    Number* gain = record;
    Number* innovation = record + n_;
    Number variance = all(1);
    for (Index i = 0; i < n_; ++i) {
      spare_[i] = dot(row, variance_ + i * n_, 1);
      variance = variance + all(row[i]) * spare_[i];
      spare_[i] = all(drift_.decay[i]) * spare_[i];
    }
    const Number inverse = record[n_ + w_] = all(1) / variance;
    for (Index k = 0; k < w_; ++k) {
      innovation[k] = all(k == n_ ? row[n_] : 0) - dot(row, means_ + k, w_);
      const Number weighted = innovation[k] * inverse;
      for (Index j = 0; j <= k; ++j) {
        sums_[k * w_ + j] = sums_[k * w_ + j] + weighted * innovation[j];
      }
    }

    for (Index i = 0; i < n_; ++i) {
      gain[i] = spare_[i] * inverse;
      for (Index k = 0; k < w_; ++k) {
        means_[i * w_ + k] = all(drift_.decay[i]) * means_[i * w_ + k] + gain[i] * innovation[k];
      }
      for (Index j = 0; j <= i; ++j) {
        variance_[i * n_ + j] = variance_[j * n_ + i] =
            all(drift_.decay[i] * drift_.decay[j]) * variance_[i * n_ + j] - gain[i] * spare_[j];
      }
      variance_[i * n_ + i] = variance_[i * n_ + i] + all(drift_.freedom[i]) * inverse_lambda;
    }
  }

  // Factorises the sums as L D L', with D inverted on the diagonal. A part of d that the rows leave open is
  // zero.
  void settle() {
    constexpr double kOpen = 1e-11;
    for (Index k = 0; k < w_; ++k) {
      for (Index j = 0; j <= k; ++j) {
        Number rest = sums_[k * w_ + j];
        for (Index m = 0; m < j; ++m) {
          rest = rest - spare_[m] * lower_[j * w_ + m];
        }
        spare_[j] = rest;
        lower_[k * w_ + j] =
            j < k ? rest * lower_[j * w_ + j]
                  : where_positive(rest - all(kOpen) * sums_[k * w_ + k], all(1) / rest, all(0));
      }
    }
    clear(pulls_, n_ * w_ + n_ * n_);
  }

  // These follow settle(). The value of a form at the best d.
  Number value_of(const Number* form) {
    for (Index k = 0; k < w_; ++k) {
      Number rest = form[k];
      for (Index j = 0; j < k; ++j) {
        rest = rest - lower_[k * w_ + j] * reduced_[j];
      }
      reduced_[k] = rest;
    }
    return reduced_[n_];
  }

  const Number* mean(Index term) const { return means_ + term * w_; }

  // The form that, times the freedom over lambda, is a term's drift into the row last taken backward.
  const Number* pull(Index term) const { return pulls_ + term * w_; }

  // Takes the rows from the last to the first. Returns this one's error had it been left out,
  // or zero if no other row could have foretold it.
  Number backward(const double* row, const Number* record) {
    const Number* gain = record;
    const Number inverse = record[n_ + w_];
    for (Index k = 0; k < w_; ++k) {
      form_[k] = record[n_ + k] * inverse;
    }
    Number weight = inverse;  // one less the leverage, were d known
    for (Index i = 0; i < n_; ++i) {
      spare_[i] = all(0);
      for (Index j = 0; j < n_; ++j) {
        spare_[i] = spare_[i] + spread_[i * n_ + j] * gain[j];
      }
      weight = weight + gain[i] * spare_[i];
      spare_[i] = all(drift_.decay[i]) * spare_[i];
      for (Index k = 0; k < w_; ++k) {
        form_[k] = form_[k] - gain[i] * pulls_[i * w_ + k];
      }
    }

    for (Index i = 0; i < n_; ++i) {
      for (Index k = 0; k < w_; ++k) {
        pulls_[i * w_ + k] = all(row[i]) * form_[k] + all(drift_.decay[i]) * pulls_[i * w_ + k];
      }
      const Number own = all(row[i]) * weight - spare_[i];
      for (Index j = 0; j <= i; ++j) {
        spread_[i * n_ + j] = spread_[j * n_ + i] =
            all(drift_.decay[i] * drift_.decay[j]) * spread_[i * n_ + j] + own * all(row[j]) -
            all(row[i]) * spare_[j];
      }
    }

    constexpr double kLeastWeight = 1e-9;
    const Number residual = value_of(form_);
    for (Index j = 0; j < n_; ++j) {
      weight = weight - reduced_[j] * reduced_[j] * lower_[j * w_ + j];
    }
    return where_positive(weight - all(kLeastWeight), residual / weight, all(0));
  }

 private:
  static void clear(Number* numbers, Index count) {
    for (Index i = 0; i < count; ++i) {
      numbers[i] = all(0);
    }
  }

  Number dot(const double* row, const Number* numbers, Index pitch) const {
    Number sum = all(0);
    for (Index j = 0; j < n_; ++j) {
      sum = sum + all(row[j]) * numbers[j * pitch];
    }
    return sum;
  }

  Index n_;
  Index w_;  // the width of a form
  Drift drift_;

  // The state.
  Number* variance_;  // [n][n], of the next coefficients given d
  Number* means_;     // [n] forms
  Number* sums_;      // [w][w], lower: the innovations' weighted products

  Number* lower_;
  Number* pulls_;   // [n] forms: de Jong's r
  Number* spread_;  // [n][n]: his N
  Number* form_;
  Number* reduced_;
  Number* spare_;
};

}  // namespace fleetcast::kernels::flexible
