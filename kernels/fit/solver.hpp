// A family's likelihood joined to the optimiser, over one workspace. The solver is only a view: a pack of
// lanes steps through one, and each lane is loaded and stored through another.
//
// A family's `Problem<Array>` is made from (Shelf, widest task), and has:
//   load(task, values)
//   Number evaluate(widest, point, sums)   adds the errors and their derivatives at `point` to `sums`, and
//                                          returns the sum of the errors' log variances, or NaN
// A lane's result must not depend on how much wider `widest` is than its own task.
#pragma once

#include "kernels/fit/optimiser.hpp"
#include "kernels/fit/sums.hpp"
#include "kernels/fit/task.hpp"

namespace fleetcast::kernels {

template <class Form, class Array>
class Solver {
 public:
  FLEETCAST_SHARED Solver(Array workspace, const FitTask<Form>& widest)
      : shelf_(workspace),
        sums_(shelf_, widest.unknowns),
        optimiser_(shelf_, widest.unknowns),
        problem_(shelf_, widest) {}

  FLEETCAST_SHARED std::int64_t size() const { return shelf_.used(); }

  FLEETCAST_SHARED void load(const FitGroup<Form>& group, std::int64_t index) const {
    const FitTask<Form>& task = group.tasks[index];
    optimiser_.load(group.unknowns + task.first_unknown, task.unknowns, task.observations, task.tolerance);
    problem_.load(task, group.values + task.first_value);
  }

  // Returns the lanes that have finished.
  FLEETCAST_SHARED auto step(const FitTask<Form>& widest) const {
    sums_.reset(widest.unknowns);
    const auto log_variances = problem_.evaluate(widest, optimiser_.trial(), sums_);
    return optimiser_.advance(sums_, log_variances, widest.unknowns);
  }

  FLEETCAST_SHARED void store(const FitGroup<Form>& group, std::int64_t index) const {
    const FitTask<Form>& task = group.tasks[index];
    group.outcomes[index] = optimiser_.store(group.unknowns + task.first_unknown, task.unknowns);
  }

 private:
  Shelf<Array> shelf_;
  Sums<Array> sums_;
  Optimiser<Array> optimiser_;
  typename Form::template Problem<Array> problem_;
};

// The numbers that one lane or thread needs.
template <class Form>
FLEETCAST_SHARED std::int64_t workspace_size(const FitTask<Form>& widest) {
  return Solver<Form, Column<double>>({}, widest).size();
}

}  // namespace fleetcast::kernels
