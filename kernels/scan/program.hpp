// The plain data that a scan runs from, on either back end.
//
// Time runs backwards here. The newest value has age 0, a query covers the ages [age, age + window), and its
// candidate at lag k covers those k greater.
//
// The windows of one origin are a ladder: each rung adds one segment of older values to the rung before. A
// window's covariance is then the last one's, plus the segment's own, plus a term for the distance between
// their means (Chan, Golub and LeVeque 1983, "Algorithms for computing the sample variance"). Nothing is ever
// subtracted from a running sum, so no value outside a window can cost it digits. Neighbouring origins hold
// the same segments one or two rungs apart, so a segment's products are made once and kept in a slot.
//
// A channel is one thing that the candidate is compared with: the factors first, the series itself last.
#pragma once

#include <cstdint>

namespace fleetcast::kernels {

struct ScanShape {
  std::int32_t length = 0;  // of the series
  std::int32_t stride = 1;
  std::int32_t first_lag = 0;  // lag j is first_lag + j * stride
  std::int32_t lags = 0;       // of the query that has most
  std::int32_t channels = 1;
  std::int32_t rungs = 0;
  std::int32_t youngest = 0;       // the age of the latest origin; an "offset" is an age less this
  std::int32_t oldest_offset = 0;  // of the earliest origin
  std::int32_t span = 0;           // offsets below this are all that any query covers
};

struct Rung {
  std::int32_t begin = 0;   // the segment's first age, counted from the origin
  std::int32_t length = 0;  // of the segment
  std::int32_t window =
      0;                  // index of the window that ends here, or -1 for a first rung that only aids sharing
  std::int32_t kind = 0;  // index of `length` in ScanPlan::segment_lengths
  double share = 0;       // length / (begin + length)
  double weight = 0;      // begin * share
};

struct Origin {
  std::int32_t offset = 0;
  std::int32_t row = 0;     // index of offset % stride in ScanPlan::phases
  std::int32_t column = 0;  // offset / stride
  std::int32_t first_query = 0;
  std::int32_t first_fresh = 0;  // the rungs below this find their products in a slot
};

// One rung of one origin.
struct Step {
  std::int32_t slot = 0;      // below ScanShape::rungs
  std::int32_t weights = -1;  // where the segment's weights start; -1 if the slot holds its products already
};

// Origins [begin, end), in the order in which they are swept. Slots carry over inside a group only.
struct OriginGroup {
  std::int32_t begin = 0;
  std::int32_t end = 0;
};

struct Query {
  std::int32_t age = 0;
  std::int32_t window = 0;
  double mean = 0;  // counted from the newest value
  double norm = 0;  // of the centred query; 0 if it can have no match

  // A lag can win or tie only if its screened score is at least the best screened score less this.
  double margin = 0;
};

// What the sweep reads, in the precision that it runs in.
template <class Real>
struct SweepProgram {
  ScanShape shape;
  const Rung* rungs = nullptr;
  const Origin* origins = nullptr;
  const Step* steps = nullptr;        // [origin][rung]
  const Real* shifts = nullptr;       // [origin][rung][channel]: Rung::weight * the distance between means
  const Real* weights = nullptr;      // for each fresh segment, [channel][length - 1]
  const double* whitening = nullptr;  // precise plans only; see ConfirmProgram
};

// What the confirmation reads.
struct ConfirmProgram {
  ScanShape shape;
  const Query* queries = nullptr;   // [origin][window], in the job's order
  const double* values = nullptr;   // [age], divided by `unit`
  const double* factors = nullptr;  // [factor][offset < span], scaled likewise

  // For each query a packed lower triangle, which turns the channels' covariances with a candidate into its
  // projections on orthonormal directions: the factors', and last the query's residual. Precise plans only.
  const double* whitening = nullptr;
  double unit = 1;
};

// What is known of the candidates for a run of lags that starts at `first_lag`. The entry for offset x and
// the run's j-th lag describes age youngest + first_lag + x + j * stride. It stands in the row of x % stride,
// at column x / stride + j, so that neighbouring lags are neighbours in memory at any stride.
template <class Real>
struct CandidateTables {
  Real* differences = nullptr;    // [phase < stride][pitch]: difference_entry
  Real* shifts = nullptr;         // [rung][row][ladder_pitch]: shift_entry
  Real* scales = nullptr;         // [rung][row][ladder_pitch]: scale_entry
  std::int64_t pitch = 0;         // at least lags of the run + span / stride + 1
  std::int64_t ladder_pitch = 0;  // at least lags of the run + oldest_offset / stride
  std::int64_t rung_pitch = 0;    // rows * ladder_pitch
  std::int32_t first_lag = 0;
};

// A candidate is skipped when no more than this share of its variance lies outside the factors.
inline constexpr double kSpanned = 1e-6;

// Products are summed in pieces of this many, which keeps the rounding bound of a long segment small.
inline constexpr int kPiece = 64;

}  // namespace fleetcast::kernels
