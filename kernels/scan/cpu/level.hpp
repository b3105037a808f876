// The scan's inner loops for one SIMD level, as the CPU driver calls them.
//
// Only plain pointers cross this boundary, so that no standard container is ever compiled for a wide level.
#pragma once

#include <cstdint>

#include "kernels/runtime/simd.hpp"
#include "kernels/scan/program.hpp"
#include "kernels/scan/scan.hpp"

namespace fleetcast::kernels {

// A lag that came near the best screened so far.
struct Contender {
  std::int32_t query;
  std::int32_t lag;
  double score;
};

template <class Real>
struct SweepTask {
  SweepProgram<Real> program;
  CandidateTables<Real> tables;
  const Query* queries = nullptr;
  Real* bars = nullptr;   // [query]
  Real* slots = nullptr;  // [sweep_slots][pack width]
};

// One rung's part of one row of the tables.
template <class Real>
struct RungTask {
  const double* anchors;  // the newest value of each candidate
  const double* newest;   // that of its segment
  const double* segment_means;
  const double* segment_spreads;
  double* means;  // of the window so far
  double* spreads;
  Real* shifts;
  Real* scales;
};

template <class Real>
struct SweepLoops {
  std::int32_t width;  // lags in a pack
  void (*differences)(const double* newer, const double* older, Real* entries, std::int64_t count);
  void (*climb)(const RungTask<Real>& task, const Rung& rung, std::int64_t count);

  // Appends up to `width` contenders for each query of the group, and returns their end.
  Contender* (*sweep)(const SweepTask<Real>& task, OriginGroup group, std::int32_t column, Contender* end);
};

struct ScanLoops {
  // Fills the moments of the `length` values from each of `count` ages. All three arrays have count + length
  // - 1 entries.
  void (*segment_moments)(const double* values, std::int32_t length, double* means, double* spreads,
                          std::int64_t count);
  SweepLoops<float> fast;
  SweepLoops<double> precise;
  Match (*confirm)(const ConfirmProgram& program, std::int32_t query, std::int32_t lag);
};

template <SimdLevel Level>
const ScanLoops& scan_loops();

}  // namespace fleetcast::kernels
