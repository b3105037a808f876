// Turns a job into the arrays that either back end runs from (program.hpp). Everything that depends on the
// queries alone is worked out here, once.
#pragma once

#include <cstdint>
#include <type_traits>
#include <vector>

#include "kernels/scan/program.hpp"
#include "kernels/scan/scan.hpp"

namespace fleetcast::kernels {

template <class Real>
struct SweepCoefficients {
  std::vector<Real> shifts;
  std::vector<Real> weights;
};

struct ScanPlan {
  ScanShape shape;  // with no lags, nothing can match and only `queries` has its size

  // Screen in double precision: there are factors, or single precision lacks the range or the digits.
  bool precise = false;

  std::vector<Rung> rungs;
  std::vector<std::int32_t> segment_lengths;  // the distinct ones
  std::vector<std::int32_t> phases;           // the distinct values of Origin::offset % stride
  std::vector<Origin> origins;
  std::vector<OriginGroup> groups;
  std::vector<Step> steps;
  std::vector<Query> queries;
  SweepCoefficients<float> fast_coefficients;
  SweepCoefficients<double> precise_coefficients;

  std::vector<double> values;
  std::vector<double> factors;
  std::vector<double> whitening;
  double unit = 1;

  template <class Real>
  const SweepCoefficients<Real>& coefficients() const {
    if constexpr (std::is_same_v<Real, float>) {
      return fast_coefficients;
    } else {
      return precise_coefficients;
    }
  }

  template <class Real>
  SweepProgram<Real> sweep_program() const {
    return {shape,
            rungs.data(),
            origins.data(),
            steps.data(),
            coefficients<Real>().shifts.data(),
            coefficients<Real>().weights.data(),
            whitening.data()};
  }

  ConfirmProgram confirm_program() const {
    return {shape, queries.data(), values.data(), factors.data(), whitening.data(), unit};
  }
};

ScanPlan plan_scan(const ScanJob& job);

}  // namespace fleetcast::kernels
