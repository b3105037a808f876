// The exact match of one query and one lag, for the few lags that screening could not rule out.
//
// Sums run in eight fixed lanes, without fused operations, so every back end computes the same bits.
#pragma once

#include <cstdint>

#include "kernels/runtime/portable.hpp"
#include "kernels/scan/program.hpp"
#include "kernels/scan/scan.hpp"
#include "kernels/scan/sweep.hpp"

namespace fleetcast::kernels {

// Sums over two stretches, each counted from its own newest value. That value lies inside the stretch, so
// centring afterwards cancels at most a factor of the window's length.
struct PairSums {
  double candidate = 0;
  double candidate_squares = 0;
  double products = 0;
  double other = 0;  // only if asked for
};

template <bool WithOther>
FLEETCAST_SHARED PairSums pair_sums(const double* other, const double* candidate, std::int32_t count) {
  constexpr int kLanes = 8;
  double sums[kLanes] = {};
  double squares[kLanes] = {};
  double products[kLanes] = {};
  double others[kLanes] = {};
  const double other_anchor = other[0];
  const double candidate_anchor = candidate[0];

  const std::int64_t whole = count - count % kLanes;
  for (std::int64_t i = 0; i < whole; i += kLanes) {
#ifndef __CUDACC__
#pragma omp simd
#endif
    for (int lane = 0; lane < kLanes; ++lane) {
      const double c = candidate[i + lane] - candidate_anchor;
      const double q = other[i + lane] - other_anchor;
      sums[lane] += c;
      squares[lane] += c * c;
      products[lane] += q * c;
      if constexpr (WithOther) {
        others[lane] += q;
      }
    }
  }

  PairSums total;
  for (int lane = 0; lane < kLanes; ++lane) {
    total.candidate += sums[lane];
    total.candidate_squares += squares[lane];
    total.products += products[lane];
    total.other += others[lane];
  }
  for (std::int64_t i = whole; i < count; ++i) {
    const double c = candidate[i] - candidate_anchor;
    const double q = other[i] - other_anchor;
    total.candidate += c;
    total.candidate_squares += c * c;
    total.products += q * c;
    total.other += q;
  }
  return total;
}

// The match has lag 0 if the candidate is unusable. `scratch` has room for one number for each channel, and
// is touched only if there are factors.
FLEETCAST_SHARED Match confirm(const ConfirmProgram& program, std::int32_t index, std::int32_t lag,
                               Slots<double> scratch) {
  const ScanShape& shape = program.shape;
  const Query query = program.queries[index];
  if (!(query.norm > 0) || lag > shape.length - query.age - query.window) {
    return {};
  }

  const double* candidate = program.values + query.age + lag;
  const PairSums sums = pair_sums<false>(program.values + query.age, candidate, query.window);
  const double mean = sums.candidate / query.window;
  const double spread = sums.candidate_squares - sums.candidate * mean;
  const double covariance = sums.products - sums.candidate * query.mean;
  if (!(spread > 0)) {
    return {};
  }

  double correlation = covariance / (query.norm * square_root(spread));
  if (shape.channels > 1) {
    for (std::int32_t f = 0; f + 1 < shape.channels; ++f) {
      const double* factor =
          program.factors + static_cast<std::int64_t>(f) * shape.span + query.age - shape.youngest;
      const PairSums with_factor = pair_sums<true>(factor, candidate, query.window);
      *scratch.at(f) = with_factor.products - with_factor.other * mean;
    }
    *scratch.at(shape.channels - 1) = covariance;

    const auto [along, outside] =
        project(program.whitening, index, shape.channels, scratch, Single<double>{spread});
    if (!(outside.value > kSpanned * spread)) {
      return {};
    }
    correlation = along.value / square_root(outside.value);
  }
  return {lag, correlation, covariance / spread, query.mean * program.unit, mean * program.unit};
}

// Whether a match is perfect to within rounding, so that no larger lag can displace it. This spares a ramp or
// an exact cycle the confirmation of thousands of ties. Partial correlations are not that exact.
FLEETCAST_SHARED bool settles(const ScanShape& shape, double correlation) {
  constexpr double kPerfect = 1 - 1e-12;
  return shape.channels == 1 && (correlation >= kPerfect || correlation <= -kPerfect);
}

}  // namespace fleetcast::kernels
