// The nearest windows, best first. Every window enters a tournament with a lower bound of its total, and is
// warped only if it wins. One that wins with its true total is nearer than all that remain.
//
// Windows are numbered from the oldest here, so that tasks which end at different times agree on the numbers.

#include <algorithm>
#include <bit>

#include "kernels/dtw/abreast.hpp"
#include "kernels/dtw/cpu/tasks.hpp"

namespace fleetcast::kernels::dtw {
namespace {

// The extreme of the query within the band of each position. Each pass doubles the reach.
template <class Pick>
std::vector<double> envelope(const Task& task, Pick pick) {
  const std::int32_t last = task.shape.rows - 1;
  std::vector<double> extremes(task.query, task.query + task.shape.rows);
  for (std::int32_t reach = 0; reach < std::min(task.window_band, last);) {
    const std::int32_t step = std::min(reach + 1, task.window_band - reach);
    const std::vector<double> narrower = extremes;
    for (std::int32_t t = 0; t <= last; ++t) {
      extremes[t] =
          pick(narrower[t], pick(narrower[std::max(t - step, 0)], narrower[std::min(t + step, last)]));
    }
    reach += step;
  }
  return extremes;
}

// A binary tree of minima over the windows' totals. A window that is out has kNever.
class Tournament {
 public:
  // Every total starts at 0, which is a bound too.
  explicit Tournament(std::int32_t windows)
      : windows_(windows),
        leaves_(std::bit_ceil(std::size_t{1} * std::max(windows, kMostLanes))),
        nodes_(2 * leaves_) {}

  // With room for whole bundles. Call start() when they are written.
  double* totals() { return nodes_.data() + leaves_; }

  void start() {
    std::fill(totals() + windows_, totals() + leaves_, kNever);
    replay(0, leaves_ - 1);
  }

  bool is_over() const { return nodes_[1] == kNever; }
  double least() const { return nodes_[1]; }

  // The latest of equals.
  std::int32_t winner() const {
    std::size_t node = 1;
    while (node < leaves_) {
      node = 2 * node + (nodes_[2 * node + 1] <= nodes_[2 * node] ? 1 : 0);
    }
    return static_cast<std::int32_t>(node - leaves_);
  }

  void set(std::int32_t first, std::int32_t last, double total) {
    std::fill(totals() + first, totals() + last + 1, total);
    replay(first, last);
  }

  void set(std::int32_t window, double total) {
    for (std::size_t node = leaves_ + window; node > 0; node /= 2) {
      nodes_[node] = total;
      total = lesser(total, nodes_[node ^ 1]);
    }
  }

 private:
  void replay(std::size_t first, std::size_t last) {
    for (first = (first + leaves_) / 2, last = (last + leaves_) / 2; first > 0; first /= 2, last /= 2) {
      double* const nodes = nodes_.data();
#pragma omp simd
      for (std::size_t node = first; node <= last; ++node) {
        nodes[node] = lesser(nodes[2 * node], nodes[2 * node + 1]);
      }
    }
  }

  std::int32_t windows_;
  std::size_t leaves_;
  std::vector<double> nodes_;
};

std::int32_t start_of(const Task& task, std::int32_t window) {
  return task.window_start(task.windows() - 1) + window * task.stride;
}

Bundle bundle_for(const Loops& loops, const Task& task, bool derivative) {
  return {.query = task.query,
          .rows = task.shape.rows,
          .band = task.window_band,
          .derivative = derivative,
          .scratch = scratch_of(std::size_t{2} * loops.lanes * whole_blocks(task.shape.rows))};
}

// Each window is standardised once for all of the tasks.
void write_bounds(const Loops& loops, std::span<const Task> tasks, bool derivative,
                  std::span<Tournament> tournaments) {
  std::vector<std::vector<double>> least;
  std::vector<std::vector<double>> greatest;
  std::vector<std::int32_t> counts;
  for (const Task& task : tasks) {
    least.push_back(envelope(task, [](double a, double b) { return lesser(a, b); }));
    greatest.push_back(envelope(task, [](double a, double b) { return greater(a, b); }));
    counts.push_back(task.windows());
  }

  const std::int32_t count = std::ranges::max(counts);
  const double* oldest = tasks.front().series + start_of(tasks.front(), 0);
  Bundle bundle = bundle_for(loops, tasks.front(), derivative);
  for (std::int32_t first = 0; first < count; first += loops.lanes) {
    for (int lane = 0; lane < loops.lanes; ++lane) {
      bundle.candidates[lane] =
          oldest + std::int64_t{std::min(first + lane, count - 1)} * tasks.front().stride;
    }
    double floors[kMostLanes];
    loops.lay_windows(bundle, floors);
    for (std::size_t t = 0; t < tasks.size(); ++t) {
      if (first < counts[t]) {
        loops.bounds(bundle, floors, least[t].data(), greatest[t].data(), tournaments[t].totals() + first);
      }
    }
  }
}

Matches choose(const Loops& loops, const Task& task, const Work& work, Tournament& tournament,
               std::int64_t& cells) {
  const std::int32_t length = task.shape.rows;
  const std::int32_t count = task.windows();
  const std::int32_t overlapping = (length - 1) / task.stride;  // on either side
  const double* oldest = task.series + start_of(task, 0);

  // Without warping the bound is the total.
  std::vector<std::uint8_t> is_exact(count, task.window_band == 0 && work.pruning == Pruning::exact ? 1 : 0);
  Bundle bundle = bundle_for(loops, task, work.derivative);
  tournament.start();

  Matches matches;
  while (std::ssize(matches) < task.most && !tournament.is_over()) {
    std::int32_t window = tournament.winner();
    if (is_exact[window] != 0) {
      matches.push_back({tournament.least(), start_of(task, window), start_of(task, window) + length - 1});
      tournament.set(std::max(window - overlapping, 0), std::min(window + overlapping, count - 1), kNever);
      continue;
    }

    // The runners-up fill the other lanes, as far as they need warping too.
    std::int32_t waiting[kMostLanes];
    int lanes = 0;
    for (; lanes < loops.lanes && !tournament.is_over() && is_exact[window] == 0;
         window = tournament.winner()) {
      waiting[lanes++] = window;
      tournament.set(window, kNever);
    }
    for (int lane = 0; lane < loops.lanes; ++lane) {
      bundle.candidates[lane] = oldest + std::int64_t{waiting[std::min(lane, lanes - 1)]} * task.stride;
    }

    double totals[kMostLanes];
    loops.windows(bundle, totals);
    cells += loops.lanes * Shape::of(length, length, task.window_band).cells();
    for (int lane = 0; lane < lanes; ++lane) {
      is_exact[waiting[lane]] = 1;
      tournament.set(waiting[lane], totals[lane]);
    }
  }
  return matches;
}

}  // namespace

bool share_windows(const Task& a, const Task& b) {
  return a.series == b.series && a.shape.rows == b.shape.rows && a.stride == b.stride &&
         start_of(a, 0) == start_of(b, 0);
}

std::int64_t search_windows(const Loops& loops, const Work& work, std::size_t first, std::size_t count) {
  const std::span<const Task> tasks = work.tasks.subspan(first, count);
  std::vector<Tournament> tournaments;
  tournaments.reserve(count);
  for (const Task& task : tasks) {
    tournaments.emplace_back(task.windows());
  }
  if (work.pruning == Pruning::exact) {
    write_bounds(loops, tasks, work.derivative, tournaments);
  }

  std::int64_t cells = 0;
  for (std::size_t t = 0; t < count; ++t) {
    work.matches[first + t] = choose(loops, tasks[t], work, tournaments[t], cells);
  }
  return cells;
}

}  // namespace fleetcast::kernels::dtw
