// Whole passes of the Kalman filter. run() replaces each of `columns` series, which lie `pitch` apart, by its
// one-step errors, and writes the variances that those share.
#pragma once

#include "kernels/arima/kalman.hpp"

namespace fleetcast::kernels {

template <class Array>
struct FilterPass {
  Array series;
  std::int64_t pitch;
  int columns;
  int length;
  Array seen;  // 0 in a gap
  Array variances;
};

// For differenced series without gaps.
template <class Array>
class CompleteFilter {
 public:
  using Number = typename Array::Number;

  FLEETCAST_SHARED CompleteFilter(Shelf<Array>& shelf, const ArimaOrders& widest)
      : work_(shelf.take(std::int64_t{widest.degree() + 1} * (4 + widest.regressors))) {}

  FLEETCAST_SHARED void run(const Polynomials<Array>& model, const FilterPass<Array>& pass) const {
    const int degree = model.shape.degree();
    const Array states = work_ + 2 * (degree + 1);
    Gains<Array> gains{Number(), work_, work_ + (degree + 1)};
    gains.start(model, degree, states);
    clear(states, pass.columns * (degree + 1));

    // The autoregressive part is sparse, so it is cheaper taken out of the series than fed to the state.
    for (int column = 0; column < pass.columns; ++column) {
      model.apply_ar(pass.series + column * pass.pitch, pass.length);
    }

    int t = 0;
    for (; pass.columns == 1 && degree > 0 && t + 1 < pass.length; t += 2) {
      gains.take_two(states, degree, pass.series + t, pass.variances + t);
    }
    for (; t < pass.length; ++t) {
      pass.variances[t] = gains.variance;
      const Number inverse = 1.0 / gains.variance;
      for (int column = 1; column < pass.columns; ++column) {
        const Array state = states + column * (degree + 1);
        Number& error = pass.series[column * pass.pitch + t];
        error = error - state[0];
        gains.correct(state, degree, error * inverse);
      }
      const Number error = pass.series[t] = pass.series[t] - states[0];
      gains.correct_and_advance(states, degree, error * inverse, inverse);
    }
  }

 private:
  Array work_;
};

// For series with gaps, which it differences itself.
template <class Array>
class GappyFilter {
 public:
  using Number = typename Array::Number;

  FLEETCAST_SHARED GappyFilter(Shelf<Array>& shelf, const ArimaOrders& widest)
      : work_(shelf.take(std::int64_t{widest.states() + 1} * (5 + widest.regressors))),
        covariance_(shelf.take(Covariance<Array>::size(widest.states()))) {}

  FLEETCAST_SHARED void run(const Polynomials<Array>& model, const FilterPass<Array>& pass) const {
    const int size = model.shape.states();
    const Array ar = work_ + 2 * (size + 1);
    const Array ma = work_ + 3 * (size + 1);
    const Array states = work_ + 4 * (size + 1);
    Gains<Array> gains{Number(), work_, work_ + (size + 1)};
    gains.start(model, size, ar);
    model.expand_integrated_ar(ar, size + 1);
    model.expand_ma(ma, size + 1);
    const Covariance<Array> covariance{covariance_, size};
    covariance.recover(gains, ma);
    clear(states, pass.columns * (size + 1));

    for (int t = 0; t < pass.length; ++t) {
      covariance.read(gains);
      pass.variances[t] = gains.variance;
      const Number inverse = 1.0 / gains.variance;
      const auto gap = pass.seen[t] <= Number(0.0);
      for (int column = 0; column < pass.columns; ++column) {
        const Array state = states + column * (size + 1);
        Number& entry = pass.series[column * pass.pitch + t];
        const Number value = select(gap, state[0], entry);
        entry = value - state[0];
        gains.correct(state, size, entry * inverse);
        feed_back(state, size, ar, value);
      }
      covariance.advance(gains, inverse, ar, ma, gap);
    }
  }

 private:
  Array work_;
  Array covariance_;
};

}  // namespace fleetcast::kernels
