// The most-similar-pattern scan: for each query, the earlier stretch of the series that fits it best.
//
// A query is the `window` values before an `origin`; its candidate at lag k is the same stretch k steps
// earlier. One job holds many origins and windows of a series, because they share nearly all their products.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernels/runtime/context.hpp"

namespace fleetcast::kernels {

// Lags whose absolute correlation is this close to the best are tied, and the smallest of them wins.
inline constexpr double kTieTolerance = 1e-9;

// A factor is dropped from a query if no more than this share of its variance lies outside the factors before
// it.
inline constexpr double kCollinear = 1e-8;

inline constexpr int kMostScanWindows = 32;
inline constexpr int kMostScanFactors = 32;
inline constexpr std::int64_t kLongestScan = std::int64_t{1} << 29;  // sums of ages and lags fit 32 bits
inline constexpr int kLongestStride = 1 << 16;

// The winner for one query. Every back end gives the same bits.
struct Match {
  std::int32_t lag = 0;    // 0 if the query is flat or holds a NaN, or if no candidate is usable
  double correlation = 0;  // signed; with factors, the partial correlation given them

  // The least-squares line of the query on the candidate alone, through their means. Each mean is counted
  // from the newest value of its own stretch, so that a high level costs no digits.
  double slope = 0;
  double query_mean = 0;
  double candidate_mean = 0;

  bool operator==(const Match&) const = default;
};

// A column that is regressed on, over the query's own dates. It holds finite values for the times from
// `first` on, and must cover every query.
struct ScanFactor {
  const double* values = nullptr;  // values[0] belongs to time `first`
  std::int32_t first = 0;
};

struct ScanJob {
  std::span<const double> values;     // candidates that are flat or hold a NaN are skipped
  std::vector<std::int32_t> origins;  // counts of known values, from 1 to values.size()
  std::vector<std::int32_t> windows;  // ascending, each at least 2
  std::int32_t least_lag = 1;
  std::int32_t stride = 1;  // only its multiples are lags

  // With factors the lag wins that leaves the least squared error beside them and a constant.
  std::vector<ScanFactor> factors;
};

// One Match for each origin and window: [origin * windows + window].
using Matches = std::vector<Match>;

// Scans every job, on the context's device if it has one, and otherwise on the threads of the current TBB
// arena. Throws std::invalid_argument for a job that breaks the rules above.
std::vector<Matches> scan(const Context& context, std::span<const ScanJob> jobs);

}  // namespace fleetcast::kernels
