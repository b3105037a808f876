// Least squares on the one-step errors of a small recurrence, which is run on dual numbers.
//
// `Recurrence<Real>` has kUnknowns, is made from (form, a function that gives each unknown), and has
// expected() and absorb(observed, value). Its form has uncounted(), the first errors to leave out.
#pragma once

#include "kernels/fit/dual.hpp"
#include "kernels/fit/sums.hpp"
#include "kernels/fit/task.hpp"

namespace fleetcast::kernels {

template <class Array, template <class> class Recurrence>
class RecurrenceProblem {
 public:
  using Number = typename Array::Number;

  template <class Form>
  FLEETCAST_SHARED RecurrenceProblem(Shelf<Array>& shelf, const FitTask<Form>& widest)
      : length_(shelf.take(1)),
        values_(shelf.take(widest.length)),
        table_(shelf.take(Sums<Array>::columns_for(widest.unknowns) * kRows)) {}

  template <class Form>
  FLEETCAST_SHARED void load(const FitTask<Form>& task, const double* values) const {
    length_[0] = task.length;
    for (int t = 0; t < task.length; ++t) {
      values_[t] = values[t];
    }
  }

  // Unknowns past the recurrence's own are constants that differ from lane to lane.
  template <class Form>
  FLEETCAST_SHARED Number evaluate(const FitTask<Form>& widest, Array point, const Sums<Array>& sums) const {
    constexpr int kCount = Recurrence<double>::kUnknowns;
    using Real = Dual<Number, kCount>;
    Recurrence<Real> recurrence(widest.form, [&](int unknown) {
      return Real::of(point[unknown], [&](int j) { return Number(j == unknown ? 1.0 : 0.0); });
    });

    for (int t = 0, row = 0; t < widest.length; ++t) {
      const auto observed = length_[0] > Number(t) && is_known(values_[t]);
      const Real value = values_[t];
      const Real error =
          t < widest.form.uncounted() ? Real() : select(observed, value - recurrence.expected(), Real());
      recurrence.absorb(observed, value);

      table_[row] = error.value;
      FLEETCAST_UNROLL
      for (int j = 0; j < kCount; ++j) {
        table_[(j + 1) * kRows + row] = error.slopes[j];
      }
      if (++row == kRows || t + 1 == widest.length) {
        sums.add(table_, kRows, row, kCount);
        row = 0;
      }
    }
    return 0.0;
  }

 private:
  static constexpr int kRows = 31;

  Array length_;
  Array values_;
  Array table_;
};

}  // namespace fleetcast::kernels
