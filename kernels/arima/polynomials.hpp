// The lag polynomials of an ARIMA model. Each is 1 + a[1] B + a[2] B^2 + ..., so the usual autoregressive
// coefficients are the negatives of these. Trailing zeros change no bit of any result.
#pragma once

#include "kernels/arima/form.hpp"
#include "kernels/runtime/lanes.hpp"

namespace fleetcast::kernels {

// a(B) += reflection * B^degree a(1 / B): a step of Levinson's recursion, up or down.
template <class Array, class Number>
FLEETCAST_SHARED void reflect(Array a, int degree, Number reflection) {
  FLEETCAST_ROLLED
  for (int low = 0, high = degree; low <= high; ++low, --high) {
    const Number first = a[low];
    const Number second = a[high];
    a[low] = first + reflection * second;
    a[high] = second + reflection * first;
  }
}

// Turns reflection coefficients in a[1..degree] into the polynomial's own.
template <class Array>
FLEETCAST_SHARED void from_reflections(Array a, int degree) {
  a[0] = 1.0;
  FLEETCAST_ROLLED
  for (int n = 1; n <= degree; ++n) {
    const typename Array::Number reflection = a[n];
    a[n] = 0.0;
    reflect(a, n, reflection);
  }
}

// Multiplies the first `count` terms of `series` by a(B^lag), in place.
template <class Array>
FLEETCAST_SHARED void multiply(Array series, int count, Array a, int degree, int lag) {
  FLEETCAST_ROLLED
  for (int t = count - 1; t >= lag && degree > 0; --t) {
    typename Array::Number sum = series[t];
    FLEETCAST_ROLLED
    for (int i = 1; i <= degree && i * lag <= t; ++i) {
      sum = sum + a[i] * series[t - i * lag];
    }
    series[t] = sum;
  }
}

// The four factors of a model.
template <class Array>
struct Polynomials {
  ArimaOrders shape;
  Array items;

  FLEETCAST_SHARED static int size(const ArimaOrders& shape) { return shape.coefficients() + kArimaParts; }

  FLEETCAST_SHARED Array part(int which) const {
    int first = 0;
    FLEETCAST_UNROLL
    for (int before = 0; before < kArimaParts; ++before) {
      first += before < which ? shape.orders[before] + 1 : 0;
    }
    return items + first;
  }

  FLEETCAST_SHARED void apply_ar(Array series, int count) const {
    multiply(series, count, part(kAr), shape.orders[kAr], 1);
    multiply(series, count, part(kSeasonalAr), shape.orders[kSeasonalAr], shape.season);
  }

  FLEETCAST_SHARED void apply_ma(Array series, int count) const {
    multiply(series, count, part(kMa), shape.orders[kMa], 1);
    multiply(series, count, part(kSeasonalMa), shape.orders[kSeasonalMa], shape.season);
  }

  FLEETCAST_SHARED void apply_differences(Array series, int count) const {
    for (int pass = 0; pass < shape.differences + shape.seasonal_differences; ++pass) {
      const int lag = pass < shape.differences ? 1 : shape.season;
      for (int t = count - 1; t >= lag; --t) {
        series[t] = series[t] - series[t - lag];
      }
    }
  }

  // Each of these writes `count` terms of a product.

  FLEETCAST_SHARED void expand_ar(Array product, int count) const {
    clear(product, count);
    product[0] = 1.0;
    apply_ar(product, count);
  }

  FLEETCAST_SHARED void expand_ma(Array product, int count) const {
    clear(product, count);
    product[0] = 1.0;
    apply_ma(product, count);
  }

  FLEETCAST_SHARED void expand_integrated_ar(Array product, int count) const {
    expand_ar(product, count);
    apply_differences(product, count);
  }
};

}  // namespace fleetcast::kernels
