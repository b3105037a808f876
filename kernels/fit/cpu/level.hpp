// A family's fitting loop for one SIMD level. Each family's *.simd.cc file defines its own.
#pragma once

#include "kernels/fit/task.hpp"
#include "kernels/runtime/simd.hpp"

namespace fleetcast::kernels {

template <class Form>
struct FitLoops {
  std::int64_t (*doubles)(const FitTask<Form>& widest);  // the size of the workspace
  void (*run)(const FitGroup<Form>& group, double* workspace);
};

template <class Form, SimdLevel Level>
const FitLoops<Form>& fit_loops();

}  // namespace fleetcast::kernels
