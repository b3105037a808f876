// Regression with seasonal ARIMA errors, by exact Gaussian likelihood, as a task for kernels/fit.
//
// The values are columns: the series, and then each regressor. The unknowns are the regressors' coefficients,
// and then the reflection coefficients of each polynomial in the order of ArimaPart. Within (-1, 1) those
// give exactly the stationary and invertible models (Barndorff-Nielsen and Schou 1973; Monahan 1984).
#pragma once

#include <cstdint>

#include "kernels/runtime/portable.hpp"

namespace fleetcast::kernels {

template <class Array, class Filter>
class ArimaProblem;
template <class Array>
class CompleteFilter;
template <class Array>
class GappyFilter;

enum ArimaPart { kAr, kMa, kSeasonalAr, kSeasonalMa, kArimaParts };

struct ArimaOrders {
  std::int32_t orders[kArimaParts] = {};
  std::int32_t season = 1;
  std::int32_t differences = 0;
  std::int32_t seasonal_differences = 0;
  std::int32_t regressors = 0;

  FLEETCAST_SHARED int coefficients() const {
    return orders[kAr] + orders[kMa] + orders[kSeasonalAr] + orders[kSeasonalMa];
  }

  // The degrees of the polynomials when they are multiplied out.
  FLEETCAST_SHARED int ar_degree() const { return orders[kAr] + season * orders[kSeasonalAr]; }
  FLEETCAST_SHARED int ma_degree() const { return orders[kMa] + season * orders[kSeasonalMa]; }
  FLEETCAST_SHARED int degree() const { return ar_degree() > ma_degree() ? ar_degree() : ma_degree(); }
  FLEETCAST_SHARED int lost_to_differences() const { return differences + season * seasonal_differences; }

  // The size of the state when the filter does the differencing.
  FLEETCAST_SHARED int states() const {
    const int integrated = ar_degree() + lost_to_differences();
    return integrated > ma_degree() ? integrated : ma_degree() + 1;
  }

  int effort() const { return degree() / season * 64 + coefficients(); }
  std::int64_t values(std::int64_t length) const { return length * (1 + regressors); }

  FLEETCAST_SHARED void widen(const ArimaOrders& other) {
    for (int part = 0; part < kArimaParts; ++part) {
      orders[part] = other.orders[part] > orders[part] ? other.orders[part] : orders[part];
    }
  }
};

// The columns have no gaps, and are differenced already. A step costs time in proportion to degree().
struct ArimaForm : ArimaOrders {
  template <class Array>
  using Problem = ArimaProblem<Array, CompleteFilter<Array>>;

  std::int64_t key() const { return (std::int64_t{season} << 32) + regressors; }
};

// The series has gaps, so the columns cannot be differenced. They follow lost_to_differences() values that
// are all zero. A step costs time in proportion to the square of states().
struct GappyArimaForm : ArimaOrders {
  template <class Array>
  using Problem = ArimaProblem<Array, GappyFilter<Array>>;

  std::int64_t key() const {
    return (std::int64_t{season} << 32) + regressors * 256 + differences * 16 + seasonal_differences;
  }
};

}  // namespace fleetcast::kernels
