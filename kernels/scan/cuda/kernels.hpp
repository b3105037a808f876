// The scan's kernels as the host sees them: what they read on the device, and the calls that queue them.
// Every pointer here is a device pointer.
#pragma once

#include <cstdint>
#include <type_traits>

#include "kernels/runtime/cuda/ragged.hpp"
#include "kernels/runtime/cuda/stream.hpp"
#include "kernels/scan/moments.hpp"
#include "kernels/scan/program.hpp"
#include "kernels/scan/scan.hpp"

namespace fleetcast::kernels::cuda {

// Threads in a block, for all of the scan's kernels. Four warps waste little on a short series, and their
// slots fit shared memory for any plan without factors.
inline constexpr int kScanBlock = 128;

// Most queries list one lag. More than this many come from ties, which a whole warp then works through.
inline constexpr int kShortlist = 9;

// The best screened score of a query, as the bits of a Real: scores are not negative, so their bits order as
// they do. It starts at 0, or at infinity for a query that can have no match.
template <class Real>
struct Leader {
  using Bits = std::conditional_t<std::is_same_v<Real, float>, unsigned, unsigned long long>;

  Bits score = 0;
  Real margin = 0;  // Query::margin, rounded up
};

// The lags of a query that screening could not rule out, by their number in the plan. It starts as all zeros.
struct Shortlist {
  std::int32_t count;     // may exceed kShortlist, and then only the range is of use
  std::int32_t last;      // the largest
  std::int32_t from_end;  // ScanShape::lags less the smallest, so that it too only grows
  std::int32_t lags[kShortlist];
};

// `best` comes in as the best absolute correlation at all larger lags than the plan's. The verdict is
// replaced if one of the plan's lags ties with that or beats it.
struct Verdict {
  Match match;
  double best = 0;
};

template <class Real>
struct SweepJob {
  SweepProgram<Real> program;
  CandidateTables<Real> tables;
  const OriginGroup* groups = nullptr;

  // What the tables are made from. A position is an age less that of the first lag's newest candidate.
  const double* values = nullptr;  // [position]
  const std::int32_t* segment_lengths = nullptr;
  const std::int32_t* phases = nullptr;
  Moments* moments = nullptr;  // [kind][2][position]: the doubling passes alternate between two planes
  std::int32_t positions = 0;
  std::int32_t kinds = 0;

  Real* slots = nullptr;  // [block][slot][thread]; null if they fit shared memory
  Leader<Real>* leaders = nullptr;
  Shortlist* shortlists = nullptr;
};

// The jobs of one precision.
template <class Real>
struct SweepBatch {
  const SweepJob<Real>* jobs = nullptr;
  Ragged position_blocks;
  Ragged table_blocks;  // cover stride * CandidateTables::pitch entries
  Ragged sweep_blocks;  // [group][block of lags]
  std::int32_t longest_segment = 0;
  std::int32_t shared_slots = 0;  // for each thread
};

// All jobs, with their queries numbered one after another.
struct ConfirmBatch {
  const ConfirmProgram* programs = nullptr;
  Ragged queries;
  Shortlist* shortlists = nullptr;
  Verdict* verdicts = nullptr;
  std::int32_t most_channels = 1;
};

template <class Real>
void queue_tables(Stream& stream, const SweepBatch<Real>& batch);

template <class Real>
void queue_sweeps(Stream& stream, const SweepBatch<Real>& batch);

void queue_confirmation(Stream& stream, const ConfirmBatch& batch);

}  // namespace fleetcast::kernels::cuda
