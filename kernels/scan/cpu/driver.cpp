#include "kernels/scan/cpu/driver.hpp"

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>
#include <optional>
#include <vector>

#include "kernels/runtime/scratch.hpp"
#include "kernels/scan/confirm.hpp"
#include "kernels/scan/cpu/tables.hpp"
#include "kernels/scan/queries.hpp"

namespace fleetcast::kernels {
namespace {

// A run's tables also cover the queries' span, so a run is several spans long; but short runs stay in cache.
constexpr std::int64_t kSpansInRun = 8;
constexpr std::int64_t kLeastRunAges = 2048;
constexpr std::int64_t kMostRunAges = 32768;

// Contenders kept for each query before those that have fallen behind are cleared out.
constexpr std::size_t kContendersForQuery = 8;

// A task of fewer lags times queries is not worth its own tables.
constexpr std::int64_t kLeastTaskCells = 16384;

// On a very smooth series, such as a meter's running total, single precision rules out few lags. Once it has
// cost this many confirmations for each query, and one more for so many lags, the precise sweep is the
// quicker way.
constexpr std::int64_t kFreeConfirmations = 24;
constexpr std::int64_t kLagsForConfirmation = 256;

// A confirmed match that beat every smaller lag of its task. Only such a one can be the first of the ties.
struct Record {
  std::int32_t query;
  Match match;
};

template <class Real>
struct Workspace {
  TableBuilder<Real> tables;
  Scratch<Real> slots;
  Scratch<Contender> contenders;
};

// Scans a range of one plan's lags, in ascending order, on one thread.
template <class Real>
class RangeScan {
 public:
  RangeScan(const ScanLoops& loops, const SweepLoops<Real>& sweep_loops, const ScanPlan& plan)
      : loops_(loops),
        sweep_loops_(sweep_loops),
        plan_(plan),
        bars_(plan.queries.size()),
        best_(bars_.size(), -1) {
    for (std::size_t q = 0; q < bars_.size(); ++q) {
      bars_[q] = plan.queries[q].norm > 0 ? 0 : kNever;
    }
    records_.reserve(bars_.size());
  }

  // Empty if the fast sweep gave up.
  std::optional<std::vector<Record>> run(std::int32_t first, std::int32_t last) && {
    allowance_ = plan_.precise
                     ? std::numeric_limits<std::int64_t>::max()
                     : std::ssize(bars_) * (kFreeConfirmations + (last - first) / kLagsForConfirmation);
    thread_local Workspace<Real> workspace;
    const ScanShape& shape = plan_.shape;
    const std::int32_t width = sweep_loops_.width;

    const std::size_t kept = kContendersForQuery * bars_.size() + 1024;
    const OriginGroup& largest = plan_.groups.back();
    begin_ = end_ = workspace.contenders.reserve(kept + std::size_t{1} * (largest.end - largest.begin) *
                                                            shape.rungs * width);

    SweepTask<Real> task{plan_.sweep_program<Real>(),
                         {},
                         plan_.queries.data(),
                         bars_.data(),
                         workspace.slots.reserve(sweep_slots(shape) * width)};
    const std::int64_t run_ages = std::clamp(kSpansInRun * shape.span, kLeastRunAges, kMostRunAges);
    const auto run_lags = static_cast<std::int32_t>((run_ages / shape.stride / width + 1) * width);

    for (std::int32_t run = first; run < last; run += run_lags) {
      const std::int32_t lags = std::min(run_lags, (last - run + width - 1) / width * width);
      task.tables = workspace.tables.build(loops_, sweep_loops_, plan_, run, lags);
      for (const OriginGroup& group : plan_.groups) {
        for (std::int32_t column = 0; column < lags; column += width) {
          end_ = sweep_loops_.sweep(task, group, column, end_);
          if (end_ > begin_ + kept && drop_beaten() > kept / 2 && !confirm_contenders()) {
            return std::nullopt;
          }
        }
      }
    }

    drop_beaten();
    return confirm_contenders() ? std::optional(std::move(records_)) : std::nullopt;
  }

 private:
  static constexpr Real kNever = std::numeric_limits<Real>::infinity();

  // Returns how many are left. Without a branch, since most go and nothing foretells which.
  std::size_t drop_beaten() {
    Contender* kept = begin_;
    for (const Contender& contender : std::span(begin_, end_)) {
      *kept = contender;
      kept += contender.score >= bars_[contender.query] ? 1 : 0;
    }
    end_ = kept;
    return end_ - begin_;
  }

  // Returns false once the allowance is spent.
  bool confirm_contenders() {
    const ConfirmProgram program = plan_.confirm_program();
    for (const Contender& contender : std::span(begin_, end_)) {
      const std::int32_t query = contender.query;
      if (bars_[query] == kNever) {
        continue;
      }
      if (--allowance_ < 0) {
        return false;
      }
      const Match match = loops_.confirm(program, query, contender.lag);
      if (match.lag != 0 && std::abs(match.correlation) > best_[query]) {
        best_[query] = std::abs(match.correlation);
        records_.push_back({query, match});
        if (settles(plan_.shape, match.correlation)) {
          bars_[query] = kNever;
        }
      }
    }
    end_ = begin_;
    return true;
  }

  const ScanLoops& loops_;
  const SweepLoops<Real>& sweep_loops_;
  const ScanPlan& plan_;
  std::vector<Real> bars_;
  std::vector<double> best_;
  std::vector<Record> records_;
  std::int64_t allowance_ = 0;
  Contender* begin_ = nullptr;
  Contender* end_ = nullptr;
};

// The tie rule, over the records of all tasks in the order of their lags.
Matches choose(const ScanPlan& plan, const std::vector<std::vector<Record>>& tasks) {
  std::vector<double> best(plan.queries.size());
  for (const std::vector<Record>& records : tasks) {
    for (const auto& [query, match] : records) {
      if (!settles(plan.shape, best[query])) {
        best[query] = std::max(best[query], std::abs(match.correlation));
      }
    }
  }

  Matches matches(plan.queries.size());
  for (const std::vector<Record>& records : tasks) {
    for (const auto& [query, match] : records) {
      if (matches[query].lag == 0 && std::abs(match.correlation) >= best[query] - kTieTolerance) {
        matches[query] = match;
      }
    }
  }
  return matches;
}

template <class Real>
std::optional<Matches> scan_in(const ScanLoops& loops, const SweepLoops<Real>& sweep_loops,
                               const ScanPlan& plan, int most_tasks) {
  const std::int64_t width = sweep_loops.width;
  const std::int64_t packs = (plan.shape.lags + width - 1) / width;
  const std::int64_t worthwhile =
      std::min(packs, plan.shape.lags * std::ssize(plan.queries) / kLeastTaskCells);
  const std::int64_t tasks = std::clamp<std::int64_t>(worthwhile, 1, most_tasks);

  std::vector<std::vector<Record>> records(tasks);
  std::atomic<bool> gave_up = false;
  const auto run = [&](std::int64_t task) {
    auto found = RangeScan<Real>(loops, sweep_loops, plan)
                     .run(packs * task / tasks * width, packs * (task + 1) / tasks * width);
    if (found) {
      records[task] = std::move(*found);
    } else {
      gave_up = true;
    }
  };
  if (tasks == 1) {
    run(0);
  } else {
    tbb::parallel_for(std::int64_t{0}, tasks, run);
  }
  return gave_up ? std::nullopt : std::optional(choose(plan, records));
}

}  // namespace

Matches scan_on_cpu(const ScanLoops& loops, ScanPlan plan, int tasks) {
  if (plan.shape.lags == 0) {
    return Matches(plan.queries.size());
  }
  if (!plan.precise) {
    if (std::optional<Matches> matches = scan_in(loops, loops.fast, plan, tasks)) {
      return std::move(*matches);
    }
    make_precise(plan);
  }
  return *scan_in(loops, loops.precise, plan, tasks);
}

}  // namespace fleetcast::kernels
