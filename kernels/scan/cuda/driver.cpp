// A job that is cut by lags runs its largest lags first. The smallest lag within the tolerance of the best
// wins, so a piece then needs only the best correlation so far to know whether it holds the new winner.

#include "kernels/scan/cuda/driver.hpp"

#include <algorithm>
#include <bit>
#include <deque>
#include <optional>
#include <vector>

#include "kernels/scan/cuda/batch.hpp"
#include "kernels/scan/cuda/piece.hpp"

namespace fleetcast::kernels::cuda {
namespace {

// A call that would fit one batch still goes in several, so that there is something to overlap; but not in
// batches so small that their launches cost more than their copies.
constexpr std::size_t kBatchesInCall = 4;
constexpr std::size_t kSmallestBatch = std::size_t{16} << 20;

struct Sized {
  Piece piece;
  Footprint bytes;
};

struct InFlight {
  std::vector<Sized> pieces;
  Batch batch;
};

class Scheduler {
 public:
  Scheduler(Pipeline& pipeline, std::span<const ScanPlan> plans, std::span<Matches> matches)
      : pipeline_(pipeline), matches_(matches), best_(plans.size()), budget_(pipeline.lane_budget()) {
    std::size_t total = 0;
    for (std::size_t job = plans.size(); job-- > 0;) {
      std::ranges::fill(matches[job], Match{});
      best_[job].resize(matches[job].size());
      total += put_first({&plans[job], job, 0, {}, nullptr});
    }
    target_ = std::max(total / kBatchesInCall, kSmallestBatch);
  }

  // A batch is screened without waiting for the one before, whose verdicts only its confirmation may need.
  void run() {
    std::optional<InFlight> previous;
    for (std::size_t turn = 0; !waiting_.empty(); ++turn) {
      InFlight current = start(pipeline_.lanes[turn % pipeline_.lanes.size()]);
      if (previous) {
        collect(*previous);
      }
      confirm(current);
      previous = std::move(current);
    }
    if (previous) {
      collect(*previous);
    }
  }

 private:
  // Returns the device memory that the piece needs.
  std::size_t put_first(Piece piece) {
    if (piece.plan->shape.lags == 0) {
      return 0;
    }
    const Footprint bytes = footprint(*piece.plan);
    waiting_.push_front({std::move(piece), bytes});
    return bytes.device;
  }

  // Replaces the first waiting piece by its halves. False if that would save too little to be worth it.
  bool halve_first() {
    const Piece& first = waiting_.front().piece;
    const auto origins = static_cast<std::int32_t>(first.plan->origins.size());
    const std::int32_t lags = first.plan->shape.lags;
    const std::size_t for_one_lag = footprint(*cut(first, {0, origins}, {0, 1}).plan).device;
    const bool by_lags =
        lags > 1 && 2 * for_one_lag < (origins > 1 ? budget_ : waiting_.front().bytes.device);
    if (!by_lags && origins == 1) {
      return false;
    }

    const Piece whole = std::move(waiting_.front().piece);
    waiting_.pop_front();
    if (by_lags) {
      put_first(cut(whole, {0, origins}, {0, lags / 2}));
      put_first(cut(whole, {0, origins}, {lags / 2, lags}));
    } else {
      put_first(cut(whole, {0, origins / 2}, {0, lags}));
      put_first(cut(whole, {origins / 2, origins}, {0, lags}));
    }
    return true;
  }

  // Counts the waiting pieces that make the next batch, and adds up their memory. Two pieces of one job never
  // share a batch, since the second may need the verdicts of the first.
  std::size_t choose(Footprint& total) {
    bool divisible = true;
    while (divisible && waiting_.front().bytes.device > budget_) {
      divisible = halve_first();
    }

    total = waiting_.front().bytes;
    std::size_t count = 1;
    for (; count < waiting_.size() && total.device < target_; ++count) {
      const auto& [piece, bytes] = waiting_[count];
      if (total.device + bytes.device > budget_ || piece.job == waiting_[count - 1].piece.job) {
        break;
      }
      total.staging += bytes.staging;
      total.device += bytes.device;
    }
    return count;
  }

  // Buffers grow to powers of two, because every new allocation stalls both lanes.
  template <Space kSpace>
  void grow(Buffer<kSpace>& buffer, std::size_t bytes) const {
    if (bytes > buffer.bytes()) {
      buffer.reserve(std::max(bytes, std::min(std::bit_ceil(bytes), budget_)));
    }
  }

  // Returns how many waiting pieces the lane now has room for. Free memory is only a hint: another process
  // may take it, or it may lie in fragments.
  std::size_t make_room(Lane& lane) {
    while (true) {
      Footprint total;
      const std::size_t count = choose(total);
      try {
        grow(lane.memory, total.device);
        grow(lane.staging, total.staging);
        return count;
      } catch (const OutOfMemory& refusal) {
        if (total.device > budget_) {
          throw OutOfMemory(std::string(refusal.what()) + "; the smallest piece of this scan needs " +
                            std::to_string(total.device) + " bytes");
        }
        budget_ = total.device / 2;
      }
    }
  }

  InFlight start(Lane& lane) {
    std::vector<Sized> pieces;
    std::vector<const ScanPlan*> plans;
    for (std::size_t count = make_room(lane); count > 0; --count) {
      plans.push_back(waiting_.front().piece.plan);
      pieces.push_back(std::move(waiting_.front()));
      waiting_.pop_front();
    }
    return {std::move(pieces), Batch(lane, plans)};
  }

  void confirm(InFlight& flight) {
    auto verdict = flight.batch.verdicts().begin();
    for (const auto& [piece, bytes] : flight.pieces) {
      for (std::size_t query = 0; query < piece.plan->queries.size(); ++query) {
        *verdict++ = {Match{}, best_[piece.job][piece.job_query(query)]};
      }
    }
    flight.batch.confirm();
  }

  void collect(InFlight& flight) {
    flight.batch.wait();
    auto verdict = flight.batch.verdicts().begin();
    for (const auto& [piece, bytes] : flight.pieces) {
      for (std::size_t query = 0; query < piece.plan->queries.size(); ++query, ++verdict) {
        if (verdict->match.lag != 0) {
          Match& match = matches_[piece.job][piece.job_query(query)];
          match = verdict->match;
          match.lag += piece.lag_shift;
          best_[piece.job][piece.job_query(query)] = verdict->best;
        }
      }
    }
  }

  Pipeline& pipeline_;
  std::span<Matches> matches_;
  std::vector<std::vector<double>> best_;  // [job][query]: Verdict::best
  std::deque<Sized> waiting_;
  std::size_t budget_;      // the device memory that a batch may take
  std::size_t target_ = 0;  // at which a batch is full enough
};

}  // namespace

void scan_on_device(Pipeline& pipeline, std::span<const ScanPlan> plans, std::span<Matches> matches) {
  Scheduler(pipeline, plans, matches).run();
}

}  // namespace fleetcast::kernels::cuda
