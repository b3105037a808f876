// One maximum-likelihood fit, as plain data that a SIMD lane or a CUDA thread can take.
//
// A family of models supplies a `Form`, which says which of its models is meant:
//   key()           what the tasks in one pack or launch must have in common
//   effort()        ranks the rest, so that neighbouring lanes have about the same work
//   values(length)  how many values the task reads
//   widen(other)    makes the form at least as large as another of its key
//   Problem<Array>  its arithmetic; see solver.hpp
#pragma once

#include <cstdint>

#include "kernels/runtime/lanes.hpp"

namespace fleetcast::kernels {

// A parameter: its start, and afterwards its estimate.
struct Unknown {
  double value = 0;
  double least = -kHuge;
  double most = kHuge;

  static Unknown fixed(double at) { return {at, at, at}; }
  bool is_free() const { return least < most; }
  bool operator==(const Unknown&) const = default;
};

template <class Form>
struct FitTask {
  Form form;
  std::int64_t first_value = 0;  // of its columns, which are scaled to about 1 and have NaN for a gap
  std::int64_t first_unknown = 0;
  std::int32_t length = 0;
  std::int32_t unknowns = 0;
  double observations = 0;  // the errors that the likelihood counts
  double tolerance = 0;     // the fall in the deviance that is not worth another step

  FLEETCAST_SHARED void widen(const FitTask& other) {
    form.widen(other.form);
    length = other.length > length ? other.length : length;
    unknowns = other.unknowns > unknowns ? other.unknowns : unknowns;
  }
};

enum class FitStatus : std::int32_t { converged, out_of_budget, impossible_start };

struct FitOutcome {
  double squares = 0;   // S, the sum of squared errors, each over its variance in units of sigma^2
  double deviance = 0;  // n log S + the sum of those variances' logarithms; -2 log likelihood less a constant
  std::int32_t evaluations = 0;
  FitStatus status = FitStatus::impossible_start;

  bool operator==(const FitOutcome&) const = default;
};

// Tasks of one key, in the order in which to take them.
template <class Form>
struct FitGroup {
  FitTask<Form> widest;
  const FitTask<Form>* tasks = nullptr;
  std::int64_t count = 0;
  const double* values = nullptr;
  Unknown* unknowns = nullptr;
  FitOutcome* outcomes = nullptr;  // [task]
};

}  // namespace fleetcast::kernels
