// Fits many small models at once by maximum likelihood, one to each SIMD lane or CUDA thread. A task's result
// is the same to the bit on every back end, and whatever the other tasks.
#pragma once

#include <span>
#include <variant>
#include <vector>

#include "kernels/arima/form.hpp"
#include "kernels/ets/form.hpp"
#include "kernels/fit/task.hpp"
#include "kernels/runtime/context.hpp"
#include "kernels/theta/form.hpp"

namespace fleetcast::kernels {

template <class Form>
struct FitBatch {
  std::vector<double> values;  // tasks may share them
  std::vector<FitTask<Form>> tasks;
  std::vector<Unknown> unknowns;
  std::vector<FitOutcome> outcomes;  // [task], after fit()

  // Returns the task's number.
  std::size_t add(FitTask<Form> task, std::span<const Unknown> start) {
    task.first_unknown = std::ssize(unknowns);
    task.unknowns = static_cast<std::int32_t>(start.size());
    unknowns.insert(unknowns.end(), start.begin(), start.end());
    tasks.push_back(task);
    return tasks.size() - 1;
  }

  std::span<const Unknown> unknowns_of(std::size_t task) const {
    return std::span(unknowns).subspan(tasks[task].first_unknown, tasks[task].unknowns);
  }

  // Keeps the values, for another round.
  void clear_tasks() {
    tasks.clear();
    unknowns.clear();
  }
};

template <class Form>
void fit(const Context& context, FitBatch<Form>& batch);

// How a device is handed groups of any family.
template <class Form>
using FitGroups = std::span<const FitGroup<Form>>;
using AnyFitGroups = std::variant<FitGroups<EtsForm>, FitGroups<ArimaForm>, FitGroups<GappyArimaForm>,
                                  FitGroups<ThetaForm>, FitGroups<SesForm>>;

}  // namespace fleetcast::kernels
