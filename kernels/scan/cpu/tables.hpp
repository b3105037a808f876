// Builds the candidate tables for one run of lags on the CPU.
#pragma once

#include <cstdint>

#include "kernels/runtime/scratch.hpp"
#include "kernels/scan/cpu/level.hpp"
#include "kernels/scan/plan.hpp"

namespace fleetcast::kernels {

template <class Real>
class TableBuilder {
 public:
  // Tables for `lags` lags, a whole number of packs, from the plan's lag number `first`. They are valid until
  // the next call.
  CandidateTables<Real> build(const ScanLoops& loops, const SweepLoops<Real>& sweep_loops,
                              const ScanPlan& plan, std::int32_t first, std::int32_t lags);

 private:
  Scratch<double> by_age_;
  Scratch<double> by_phase_;
  Scratch<Real> entries_;
};

extern template class TableBuilder<float>;
extern template class TableBuilder<double>;

}  // namespace fleetcast::kernels
