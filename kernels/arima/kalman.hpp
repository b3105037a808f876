// The steps of the Kalman filter for an ARMA process, in units of the shocks' variance.
//
// The state is Harvey's (1989, section 3.4.4): x' = S x + phi x[0] + R shock, where S shifts up, R is the
// moving-average polynomial and x[0] is observed. With P the state's covariance, F = P[0][0] is the variance
// of the next error, and G is the rest of P's first row. After an observation phi drops out of the update:
//   P' = S P S' + R R' - G G' / F,  and a gap adds K K' / F with K = G + phi F.
// Without gaps, P' = P - L L' / F for a vector L, so that P itself is never needed (Morf, Sidhu and Kailath
// 1974; Melard 1984, algorithm AS 197).
#pragma once

#include "kernels/arima/polynomials.hpp"

namespace fleetcast::kernels {

// F, G and L. The arrays have degree + 1 entries, of which the last is 0.
template <class Array>
struct Gains {
  using Number = typename Array::Number;

  Number variance;
  Array gain;
  Array change;

  // Starts from the stationary distribution. That takes the b with ar(B) b(1/B) + ar(1/B) b(B) =
  // ma(B) ma(1/B), found by stepping ar down and up again (Tunnicliffe Wilson 1979, "Some efficient
  // computational procedures for high order ARMA models"). `work` has 2 (degree + 1) entries.
  FLEETCAST_SHARED void start(const Polynomials<Array>& model, int degree, Array work) {
    const Array ar = work;
    const Array reflections = work + (degree + 1);
    const Array b = gain;

    // Multiplying the reversed polynomial by itself gives the autocovariances, reversed.
    model.expand_ma(ar, degree + 1);
    FLEETCAST_ROLLED
    for (int j = 0; j <= degree; ++j) {
      reflections[j] = ar[degree - j];
    }
    model.apply_ma(reflections, degree + 1);
    FLEETCAST_ROLLED
    for (int j = 0; j <= degree; ++j) {
      b[j] = reflections[degree - j];
    }

    model.expand_ar(ar, degree + 1);
    const int steps = model.shape.ar_degree();
    FLEETCAST_ROLLED
    for (int n = degree; n > 0; --n) {
      const Number inverse = 1.0 / ar[0];
      const Number top = b[n] = b[n] * inverse;
      reflections[n] = -(ar[n] * inverse);
      b[0] = b[0] - 2.0 * (top * ar[n]);
      FLEETCAST_ROLLED
      for (int i = 1; i < n && i <= steps; ++i) {
        b[n - i] = b[n - i] - top * ar[i];
      }
      if (n <= steps) {
        reflect(ar, n, reflections[n]);
      }
    }
    b[0] = 0.5 * b[0] / ar[0];
    FLEETCAST_ROLLED
    for (int n = 1; n <= steps; ++n) {
      const Number top = b[n];
      b[n] = 0.0;
      reflect(b, n, reflections[n]);
      b[n] = b[n] + top;
    }

    model.expand_ar(ar, degree + 1);
    const Number half = b[0];
    variance = 2.0 * half;
    FLEETCAST_ROLLED
    for (int j = 0; j < degree; ++j) {
      change[j] = b[j + 1] - half * ar[j + 1];
      gain[j] = b[j + 1] + half * ar[j + 1];
    }
    gain[degree] = change[degree] = 0.0;
  }

  // Moves a state on by an error, all but the autoregressive part. `weighted` is the error over its variance.
  FLEETCAST_SHARED void correct(Array state, int degree, Number weighted) const {
    for (int j = 0; j < degree; ++j) {
      state[j] = state[j + 1] + gain[j] * weighted;
    }
  }

  // The same for the last state of a step, and then the gains move on too. `inverse` is 1 / variance.
  FLEETCAST_SHARED void correct_and_advance(Array state, int degree, Number weighted, Number inverse) {
    const Number ratio = change[0] * inverse;
    variance = variance - change[0] * ratio;
    for (int j = 0; j < degree; ++j) {
      const Number own = gain[j];
      const Number shifted = change[j + 1];
      state[j] = state[j + 1] + own * weighted;
      gain[j] = own - ratio * shifted;
      change[j] = shifted - ratio * own;
    }
  }

  // Two such steps in one sweep, to the same bits: a core makes these products faster than it stores them.
  // Replaces two values by their errors, and writes their variances. The degree is at least 1.
  FLEETCAST_SHARED void take_two(Array state, int degree, Array values, Array variances) {
    const Step first = begin_step(values[0], state[0], change[0], variances[0]);
    Number own = gain[0] - first.ratio * change[1];
    const Step second = begin_step(values[1], state[1] + gain[0] * first.weighted,
                                   change[1] - first.ratio * gain[0], variances[1]);
    FLEETCAST_ROLLED
    for (int j = 0; j + 1 < degree; ++j) {
      const Number next = gain[j + 1];
      const Number far = change[j + 2];
      const Number shifted = far - first.ratio * next;
      state[j] = (state[j + 2] + next * first.weighted) + own * second.weighted;
      gain[j] = own - second.ratio * shifted;
      change[j] = shifted - second.ratio * own;
      own = next - first.ratio * far;
    }
    state[degree - 1] = own * second.weighted;
    gain[degree - 1] = own;
    change[degree - 1] = -(second.ratio * own);
  }

  struct Step {
    Number weighted;
    Number ratio;
  };

  FLEETCAST_SHARED Step begin_step(Number& value, Number expected, Number first_change,
                                   Number& its_variance) {
    its_variance = variance;
    const Number inverse = 1.0 / variance;
    const Number ratio = first_change * inverse;
    variance = variance - first_change * ratio;
    value = value - expected;
    return {value * inverse, ratio};
  }
};

// P in full, as a lower triangle by rows with a last row of zeros.
template <class Array>
struct Covariance {
  using Number = typename Array::Number;

  Array entries;
  int states;

  FLEETCAST_SHARED static std::int64_t at(std::int64_t row, int column) {
    return row * (row + 1) / 2 + column;
  }
  FLEETCAST_SHARED static std::int64_t size(int states) { return at(states + 1, 0); }

  // Solves P - L L' / F = S P S' + R R' - G G' / F. The gains are padded to `states`.
  FLEETCAST_SHARED void recover(const Gains<Array>& gains, Array ma) const {
    const Number inverse = 1.0 / gains.variance;
    clear(entries + at(states, 0), states + 1);
    for (int i = states - 1; i >= 0; --i) {
      const Number lost = gains.gain[i] * inverse;
      const Number added = gains.change[i] * inverse;
      for (int j = 0; j <= i; ++j) {
        entries[at(i, j)] =
            entries[at(i + 1, j + 1)] + ma[i] * ma[j] - lost * gains.gain[j] + added * gains.change[j];
      }
    }
  }

  // Writes F and G.
  FLEETCAST_SHARED void read(Gains<Array>& gains) const {
    gains.variance = entries[0];
    for (int j = 0; j < states; ++j) {
      gains.gain[j] = entries[at(j + 1, 0)];
    }
  }

  // Takes the gains that read() wrote, and uses their `change` for K. `ar` has the differences in it.
  template <class Mask>
  FLEETCAST_SHARED void advance(const Gains<Array>& gains, Number inverse, Array ar, Array ma,
                                Mask gap) const {
    for (int i = 0; i < states; ++i) {
      const Array row = entries + at(i, 0);
      const Array below = entries + at(i + 1, 1);
      const Number shock = ma[i];
      const Number lost = gains.gain[i] * inverse;
      for (int j = 0; j <= i; ++j) {
        row[j] = below[j] + (shock * ma[j] - lost * gains.gain[j]);
      }
    }
    if (!any(gap)) {
      return;
    }

    for (int i = 0; i < states; ++i) {
      gains.change[i] = select(gap, gains.gain[i] - ar[i + 1] * gains.variance, Number(0.0));
      const Number added = gains.change[i] * inverse;
      for (int j = 0; j <= i; ++j) {
        entries[at(i, j)] = entries[at(i, j)] + added * gains.change[j];
      }
    }
  }
};

// Adds the autoregressive part to a state that Gains::correct has moved. In a gap, `value` is its forecast.
template <class Array, class Number>
FLEETCAST_SHARED void feed_back(Array state, int states, Array ar, Number value) {
  for (int j = 0; j < states; ++j) {
    state[j] = state[j] - ar[j + 1] * value;
  }
}

}  // namespace fleetcast::kernels
