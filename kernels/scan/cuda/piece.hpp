// Cuts a plan that is too large for the device into smaller plans, each complete in itself.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "kernels/scan/plan.hpp"

namespace fleetcast::kernels::cuda {

// A plan, and where its results belong.
struct Piece {
  const ScanPlan* plan = nullptr;
  std::size_t job = 0;
  std::int32_t lag_shift = 0;         // the job's lag is the plan's plus this
  std::vector<std::int32_t> queries;  // the job's number for each of the plan's; empty if they are the same
  std::unique_ptr<const ScanPlan> owned;

  std::size_t job_query(std::size_t query) const { return queries.empty() ? query : queries[query]; }
};

// Positions [begin, end) in a plan's origins, or numbers of its lags.
struct Interval {
  std::int32_t begin = 0;
  std::int32_t end = 0;
};

// The result has no lags if none of those asked for leaves any of these origins a candidate.
Piece cut(const Piece& whole, Interval origins, Interval lags);

}  // namespace fleetcast::kernels::cuda
