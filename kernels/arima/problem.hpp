// The exact likelihood of a regression with ARIMA errors, and the Jacobian of its errors.
//
// The errors are linear in the regressors, which pass through the filter beside the series. Each other column
// is a forward difference: a second pass costs half of what derivatives of the gains would.
#pragma once

#include "kernels/arima/filters.hpp"
#include "kernels/fit/sums.hpp"
#include "kernels/fit/task.hpp"

namespace fleetcast::kernels {

template <class Array, class Filter>
class ArimaProblem {
 public:
  using Number = typename Array::Number;

  template <class Form>
  FLEETCAST_SHARED ArimaProblem(Shelf<Array>& shelf, const FitTask<Form>& widest)
      : pitch_(widest.length | 1),  // odd, so that columns do not collide in the cache
        settings_(shelf.take(kSettings + Polynomials<Array>::size(widest.form))),
        columns_(shelf.take(pitch_ * (kData + 1 + widest.form.regressors))),
        table_(shelf.take(pitch_ * Sums<Array>::columns_for(widest.unknowns))),
        filter_(shelf, widest.form) {}

  template <class Form>
  FLEETCAST_SHARED void load(const FitTask<Form>& task, const double* values) const {
    FLEETCAST_ROLLED
    for (int part = 0; part < kArimaParts; ++part) {
      settings_[part] = task.form.orders[part];
    }
    settings_[kLength] = task.length;
    FLEETCAST_ROLLED
    for (int t = 0; t < task.length; ++t) {
      column(kSeen)[t] = is_known(values[t]) ? 1 : 0;
    }
    FLEETCAST_ROLLED
    for (int c = 0; c <= task.form.regressors; ++c) {
      FLEETCAST_ROLLED
      for (int t = 0; t < task.length; ++t) {
        column(kData + c)[t] = values[std::int64_t{c} * task.length + t];
      }
    }
  }

  template <class Form>
  FLEETCAST_SHARED Number evaluate(const FitTask<Form>& widest, Array point, const Sums<Array>& sums) const {
    const Polynomials<Array> model{widest.form, settings_ + kSettings};
    const Number log_variances = first_pass(model, widest.length, point, widest.unknowns);
    for (int j = widest.form.regressors; j < widest.unknowns; ++j) {
      expand(model, point, widest.unknowns, j);
      sums.tilt(j) = nudged_pass(model, widest.length, table_ + (j + 1) * pitch_);
    }
    sums.add(table_, pitch_, widest.length, widest.unknowns);
    return log_variances;
  }

 private:
  enum Setting { kLength = kArimaParts, kSettings };  // after each lane's own orders
  enum Series { kSeen, kResidual, kError, kVariance, kWeight, kNudgedVariance, kData };

  // Near the square root of the rounding error, which balances that against the curvature.
  static constexpr double kNudge = 0x1p-24;

  FLEETCAST_SHARED Array column(int which) const { return columns_ + which * pitch_; }

  // Lanes differ in their orders, so each picks its own unknowns for each coefficient.
  FLEETCAST_SHARED void expand(const Polynomials<Array>& model, Array point, int count, int nudged) const {
    Number first = model.shape.regressors;
    FLEETCAST_UNROLL
    for (int part = 0; part < kArimaParts; ++part) {
      const Array polynomial = model.part(part);
      FLEETCAST_ROLLED
      for (int i = 0; i < model.shape.orders[part]; ++i) {
        const Number wanted = select(settings_[part] > Number(i), first + Number(i), Number(-1.0));
        Number reflection = 0.0;
        FLEETCAST_ROLLED
        for (int j = model.shape.regressors + i; j < count; ++j) {
          reflection = select(wanted == Number(j), j == nudged ? point[j] + kNudge : point[j], reflection);
        }
        polynomial[i + 1] = reflection;
      }
      from_reflections(polynomial, model.shape.orders[part]);
      first = first + settings_[part];
    }
  }

  // Fills the table's columns for the errors and the regressors.
  FLEETCAST_SHARED Number first_pass(const Polynomials<Array>& model, int length, Array point,
                                     int count) const {
    const int regressors = model.shape.regressors;
    for (int t = 0; t < length; ++t) {
      Number residual = column(kData)[t];
      for (int j = 0; j < regressors; ++j) {
        residual = residual - point[j] * column(kData + 1 + j)[t];
        table_[(j + 1) * pitch_ + t] = -column(kData + 1 + j)[t];
      }
      table_[t] = column(kResidual)[t] = residual;
    }
    expand(model, point, count, -1);
    filter_.run(model, {table_, pitch_, 1 + regressors, length, column(kSeen), column(kVariance)});

    LogSum<Number> log_variances;
    Number least = 1.0;
    for (int t = 0; t < length; ++t) {
      const auto counted = settings_[kLength] > Number(t) && column(kSeen)[t] > Number(0.0);
      const Number variance = select(counted, column(kVariance)[t], Number(1.0));
      log_variances.add(variance);
      least = smaller(least, variance);
      const Number weight = column(kWeight)[t] = select(counted, 1.0 / sqrt(variance), Number(0.0));
      column(kError)[t] = table_[t];
      for (int j = 0; j <= regressors; ++j) {
        table_[j * pitch_ + t] = select(counted, table_[j * pitch_ + t] * weight, Number(0.0));
      }
    }

    // No forecast can beat the shocks themselves, so less than 1 means that rounding has taken over.
    return select(least > Number(0.99), log_variances.value(), Number(NAN));
  }

  // Writes the derivatives of the standardised errors, and returns that of the log variances.
  FLEETCAST_SHARED Number nudged_pass(const Polynomials<Array>& model, int length, Array derivatives) const {
    for (int t = 0; t < length; ++t) {
      derivatives[t] = column(kResidual)[t];
    }
    filter_.run(model, {derivatives, pitch_, 1, length, column(kSeen), column(kNudgedVariance)});

    Number tilt = 0.0;
    for (int t = 0; t < length; ++t) {
      const Number weight = column(kWeight)[t];
      const Number error = column(kError)[t];
      const auto counted = weight > Number(0.0);
      const Number growth = (column(kNudgedVariance)[t] - column(kVariance)[t]) * (weight * weight);
      const Number change = ((derivatives[t] - error) - 0.5 * growth * error) * (weight * (1 / kNudge));
      derivatives[t] = select(counted, change, Number(0.0));
      tilt = tilt + select(counted, growth, Number(0.0));
    }
    return tilt * (1 / kNudge);
  }

  std::int64_t pitch_;
  Array settings_;  // then the polynomials
  Array columns_;
  Array table_;
  Filter filter_;
};

}  // namespace fleetcast::kernels
