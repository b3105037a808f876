// The most similar pattern by its definition: every lag, in long double, sharing no code with the kernel.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "kernels/scan/scan.hpp"

namespace fleetcast::testing {

struct OracleMatch {
  int lag = 0;
  long double correlation = 0;
  long double slope = 0;
};

namespace oracle {

using Vector = std::vector<long double>;

inline long double dot(const Vector& a, const Vector& b) {
  long double sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    sum += a[i] * b[i];
  }
  return sum;
}

// All zeros for a stretch that is flat or not finite.
inline Vector centred(const double* values, int count) {
  Vector result(count);
  long double mean = 0;
  for (int i = 0; i < count; ++i) {
    result[i] = static_cast<long double>(values[i]) - values[0];
    mean += result[i] / count;
  }
  for (long double& value : result) {
    value = std::isfinite(mean) ? value - mean : 0;
  }
  return result;
}

inline Vector residual(Vector vector, const std::vector<Vector>& directions) {
  for (const Vector& direction : directions) {
    const long double along = dot(vector, direction) / dot(direction, direction);
    for (std::size_t i = 0; i < vector.size(); ++i) {
      vector[i] -= along * direction[i];
    }
  }
  return vector;
}

}  // namespace oracle

inline OracleMatch naive_match(const kernels::ScanJob& job, int origin, int window) {
  using oracle::centred;
  using oracle::dot;
  using oracle::residual;
  if (window > origin) {
    return {};
  }

  std::vector<oracle::Vector> directions;
  for (const kernels::ScanFactor& factor : job.factors) {
    const auto whole = centred(factor.values + origin - window - factor.first, window);
    if (const auto rest = residual(whole, directions); dot(rest, rest) > 1e-8 * dot(whole, whole)) {
      directions.push_back(rest);
    }
  }
  const auto query = centred(&job.values[origin - window], window);
  const auto query_rest = residual(query, directions);
  if (!(dot(query_rest, query_rest) > 1e-10 * dot(query, query))) {
    return {};
  }

  std::vector<OracleMatch> all;
  long double best = 0;
  for (int lag = job.least_lag; lag <= origin - window; ++lag) {
    if (lag % job.stride != 0) {
      continue;
    }
    const auto candidate = centred(&job.values[origin - window - lag], window);
    const auto rest = residual(candidate, directions);
    if (dot(rest, rest) > 1e-6 * dot(candidate, candidate)) {
      all.push_back({lag, dot(query_rest, rest) / std::sqrt(dot(query_rest, query_rest) * dot(rest, rest)),
                     dot(query, candidate) / dot(candidate, candidate)});
      best = std::max(best, std::abs(all.back().correlation));
    }
  }

  const auto first =
      std::ranges::find_if(all, [&](const auto& m) { return std::abs(m.correlation) >= best - 1e-9L; });
  return first == all.end() ? OracleMatch{} : *first;
}

}  // namespace fleetcast::testing
