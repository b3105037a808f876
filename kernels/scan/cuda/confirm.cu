// Confirms the listed lags in double precision and applies the tie rule. A thread takes a query whose
// shortlist held them all; a warp takes one whose shortlist overflowed, and tries every lag in its range.

#include <cmath>

#include "kernels/runtime/cuda/launch.cuh"
#include "kernels/scan/confirm.hpp"
#include "kernels/scan/cuda/kernels.hpp"

namespace fleetcast::kernels::cuda {
namespace {

// A team's members take neighbouring places in the ascending list of a query's lags.
struct ThreadTeam {
  static constexpr int kSize = 1;

  const Shortlist* list;

  // Sorts the list, which the sweep's threads filled in any order.
  __device__ ThreadTeam(Shortlist& unsorted, const ScanShape& /*shape*/) : list(&unsorted) {
    for (std::int32_t i = 1; i < unsorted.count; ++i) {
      const std::int32_t moving = unsorted.lags[i];
      std::int32_t place = i;
      for (; place > 0 && unsorted.lags[place - 1] > moving; --place) {
        unsorted.lags[place] = unsorted.lags[place - 1];
      }
      unsorted.lags[place] = moving;
    }
  }

  __device__ static bool takes(std::int32_t listed) { return listed > 0 && listed <= kShortlist; }
  __device__ static int member() { return 0; }
  __device__ static int first_with(bool vote) { return vote ? 0 : kSize; }
  __device__ static double largest(double value) { return value; }

  __device__ std::int32_t count() const { return list->count; }
  __device__ std::int32_t lag(std::int32_t place) const { return list->lags[place]; }
};

struct WarpTeam {
  static constexpr int kSize = kWarpSize;

  std::int32_t first;
  std::int32_t last;

  __device__ WarpTeam(const Shortlist& list, const ScanShape& shape)
      : first(shape.lags - list.from_end), last(list.last) {}

  __device__ static bool takes(std::int32_t listed) { return listed > kShortlist; }
  __device__ static int member() { return static_cast<int>(threadIdx.x % kSize); }

  __device__ static int first_with(bool vote) {
    const unsigned votes = __ballot_sync(kWholeWarp, vote ? 1 : 0);
    return votes != 0 ? __ffs(static_cast<int>(votes)) - 1 : kSize;
  }

  __device__ static double largest(double value) {
    for (int flip = kSize / 2; flip > 0; flip /= 2) {
      value = std::fmax(value, __shfl_xor_sync(kWholeWarp, value, flip));
    }
    return value;
  }

  __device__ std::int32_t count() const { return last - first + 1; }
  __device__ std::int32_t lag(std::int32_t place) const { return first + place; }
};

// The absolute correlation, or less than any for an unusable candidate.
__device__ double strength(const Match& match) {
  return match.lag != 0 ? std::fabs(match.correlation) : -1.0;
}

// Every branch around a vote depends on the query alone, so a warp stays whole.
template <class Team>
__global__ void decide(ConfirmBatch batch) {
  const std::int64_t number = (std::int64_t{blockIdx.x} * kScanBlock + threadIdx.x) / Team::kSize;
  if (number >= batch.queries.items || !Team::takes(batch.shortlists[number].count)) {
    return;
  }

  const Ragged::Place query = batch.queries.locate(static_cast<std::int32_t>(number));
  const ConfirmProgram program = batch.programs[query.job];
  const Team team(batch.shortlists[number], program.shape);
  const std::int32_t count = team.count();

  // A member past the end repeats the last lag, which changes neither the best nor the first of the ties.
  const auto confirm_round = [&](std::int32_t round) {
    const std::int32_t place = round + Team::member() < count ? round + Team::member() : count - 1;
    return confirm(program, query.item, program.shape.first_lag + team.lag(place) * program.shape.stride,
                   Slots<double>{shared_memory<double>() + threadIdx.x, kScanBlock});
  };

  // The best of all lags up to the first that settles the query. Only if none does, larger lags count too.
  Match match;
  double best = 0;
  bool settled = false;
  std::int32_t last_round = 0;
  for (std::int32_t round = 0; round < count && !settled; round += Team::kSize) {
    match = confirm_round(round);
    const int settler = Team::first_with(settles(program.shape, match.correlation));
    best = std::fmax(best, Team::largest(Team::member() <= settler ? strength(match) : -1.0));
    settled = settler < Team::kSize;
    last_round = round;
  }
  const double overall = settled ? best : std::fmax(best, batch.verdicts[number].best);
  if (best < overall - kTieTolerance) {
    return;
  }

  for (std::int32_t round = 0; round <= last_round; round += Team::kSize) {
    if (last_round > 0) {
      match = confirm_round(round);
    }
    const int winner = Team::first_with(strength(match) >= overall - kTieTolerance);
    if (winner == Team::member()) {
      batch.verdicts[number] = {match, overall};
    }
    if (winner < Team::kSize) {
      return;
    }
  }
}

static_assert(sizeof(double) * (kMostScanFactors + 1) * kScanBlock <= kMostSharedBytes);

template <class Team>
void queue_team(Stream& stream, const ConfirmBatch& batch) {
  const LaunchShape shape{blocks_for(batch.queries.items, kScanBlock / Team::kSize), kScanBlock,
                          sizeof(double) * batch.most_channels * kScanBlock};
  launch(stream, shape, decide<Team>, batch);
}

}  // namespace

void queue_confirmation(Stream& stream, const ConfirmBatch& batch) {
  queue_team<ThreadTeam>(stream, batch);
  queue_team<WarpTeam>(stream, batch);
}

}  // namespace fleetcast::kernels::cuda
