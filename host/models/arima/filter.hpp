// The Kalman filter of one fitted ARIMA model, which takes in new values and forecasts. Its steps are the
// kernel's.
#pragma once

#include <span>
#include <vector>

#include "host/core/fields.hpp"
#include "kernels/arima/form.hpp"

namespace fleetcast {

// A state has about three seasons of entries, and after a gap their square.
inline constexpr int kLongestArimaSeason = 1000;
inline constexpr int kHighestOrder = 48;
inline constexpr int kHighestSeasonalOrder = 3;
inline constexpr int kMostDifferences = 2;

class ArimaFilter {
 public:
  ArimaFilter() = default;

  // `reflections` are in the kernel's order. The filter stands just after `first`, the values that are lost
  // to differencing.
  ArimaFilter(const kernels::ArimaOrders& shape, std::span<const double> reflections,
              std::span<const double> first);

  const kernels::ArimaOrders& shape() const { return shape_; }

  // Those of the polynomial 1 + a[1] B + ..., without the 1.
  std::span<const double> coefficients(kernels::ArimaPart part) const;

  // NaN marks a gap.
  void absorb(std::span<const double> values);

  std::vector<double> means(int horizon) const;

  // In units of the shocks' variance.
  std::vector<double> variances(int horizon) const;

  void fields(Fields& field);

 private:
  std::vector<double> integrated_ar() const;

  kernels::ArimaOrders shape_;
  std::vector<double> polynomials_;
  std::vector<double> state_;

  // F, G and L of kernels/arima/kalman.hpp until the first gap, and from then on P.
  double variance_ = 1;
  std::vector<double> gain_;
  std::vector<double> change_;
  std::vector<double> covariance_;
};

// Whether all the roots of the polynomial with these reflection coefficients lie further out than `radius`.
bool roots_lie_beyond(std::span<const double> reflections, double radius);

}  // namespace fleetcast
