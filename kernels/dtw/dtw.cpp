#include "kernels/dtw/dtw.hpp"

#include <algorithm>
#include <deque>
#include <limits>
#include <map>
#include <stdexcept>
#include <string>

#include "kernels/dtw/cpu/driver.hpp"
#include "kernels/dtw/window.hpp"
#include "kernels/dtw/work.hpp"
#include "kernels/runtime/device.hpp"

namespace fleetcast::kernels::dtw {
namespace {

// Values below 2^kHighest leave room for 2^29 squared differences. From 2^kLowest on, the square of a
// difference in the last place is still a normal number.
constexpr int kHighest = 480;
constexpr int kLowest = -256;

// Series of like size get the same exponent. It is even, so that it passes through a square root.
constexpr int kExponentStep = 64;

void require(bool holds, const char* rule) {
  if (!holds) {
    throw std::invalid_argument(std::string("dynamic time warping needs ") + rule);
  }
}

void require_band(std::int32_t band) {
  require(band >= 0 && band <= kNoBand, "a band from 0 to 2^28");
}

int exponent_for(std::span<const double> values) {
  require(!values.empty() && values.size() <= kLongest, "from 1 to 2^28 values");
  double largest = 0;
  double zero = 0;
#pragma omp simd reduction(max : largest) reduction(+ : zero)
  for (std::size_t t = 0; t < values.size(); ++t) {  // NOLINT(modernize-loop-convert): for the pragma
    largest = std::max(largest, std::abs(values[t]));
    zero += values[t] * 0;
  }
  require(zero == 0, "finite values");

  // Zeros suit any exponent, so they get the lowest and never decide a pair's.
  const int size = std::ilogb(std::max(largest, std::numeric_limits<double>::denorm_min()));
  if (size >= kHighest) {
    return ((size - kHighest) / kExponentStep + 1) * kExponentStep;
  }
  return size < kLowest ? size / kExponentStep * kExponentStep : 0;
}

std::vector<double> times_power_of_two(std::span<const double> values, int exponent) {
  std::vector<double> scaled(values.size());
  std::ranges::transform(values, scaled.begin(), [exponent](double x) { return std::ldexp(x, exponent); });
  return scaled;
}

int exponent_of(const Pair& pair) {
  return std::max(pair.a->exponent(), pair.b->exponent());
}

double distance_of(double total, Cost cost, int exponent) {
  const double root = std::sqrt(total);
  return exponent == 0 ? root : std::ldexp(root, cost == Cost::squared ? exponent : exponent / 2);
}

// Makes tasks of pairs, and holds the copies that bring both series of a pair to one exponent.
class Tasks {
 public:
  Task& add(const Pair& pair, std::int32_t band) {
    require_band(band);
    const int exponent = exponent_of(pair);
    return tasks_.emplace_back(Task{.query = values_of(*pair.a, exponent),
                                    .series = values_of(*pair.b, exponent),
                                    .shape = Shape::of(pair.a->size(), pair.b->size(), band)});
  }

  std::span<const Task> all() const { return tasks_; }

 private:
  const double* values_of(const Sequence& sequence, int exponent) {
    if (sequence.exponent() == exponent) {
      return sequence.values().data();
    }
    std::vector<double>& copy = copies_[{&sequence, exponent}];
    if (copy.empty()) {
      copy = times_power_of_two(sequence.values(), sequence.exponent() - exponent);
    }
    return copy.data();
  }

  std::vector<Task> tasks_;
  std::map<std::pair<const Sequence*, int>, std::vector<double>> copies_;
};

void run(const Context& context, const Work& work) {
  if (work.tasks.empty()) {
    return;
  }
  if (!ran_on_device(context, [&](Device& device) { device.warp(work); })) {
    std::ranges::fill(work.matches, Matches{});
    warp_on_cpu(context.simd, work);
  }
}

std::vector<End> ends_of(const Context& context, Goal goal, Cost cost, const Tasks& tasks) {
  std::vector<End> ends(tasks.all().size());
  run(context, {.goal = goal, .cost = cost, .tasks = tasks.all(), .ends = ends, .matches = {}});
  return ends;
}

}  // namespace

Sequence::Sequence(std::vector<double> values, bool derivative)
    : values_(std::move(values)), exponent_(exponent_for(values_)) {
  if (exponent_ != 0) {
    values_ = times_power_of_two(values_, -exponent_);
  }
  if (derivative) {
    differentiate<1>(values_.data(), size());
  }
}

std::vector<double> distances(const Context& context, std::span<const Pair> pairs, const Warping& warping) {
  Tasks tasks;
  for (const Pair& pair : pairs) {
    tasks.add(pair, warping.band);
  }

  const std::vector<End> ends = ends_of(context, Goal::total, warping.cost, tasks);
  std::vector<double> found(pairs.size());
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    found[i] = distance_of(ends[i].total, warping.cost, exponent_of(pairs[i]));
  }
  return found;
}

Alignment align(const Context& context, const Pair& pair, const Warping& warping) {
  Tasks tasks;
  tasks.add(pair, warping.band);
  const End end = ends_of(context, Goal::steps, warping.cost, tasks).front();
  return {distance_of(end.total, warping.cost, exponent_of(pair)), end.tag};
}

CostMatrix::CostMatrix(const Context& context, const Pair& pair, const Warping& warping)
    : cost_(warping.cost), exponent_(exponent_of(pair)) {
  Tasks tasks;
  Task& task = tasks.add(pair, warping.band);
  shape_ = task.shape;
  totals_ = std::make_unique_for_overwrite<double[]>(shape_.cells());
  task.matrix = totals_.get();
  ends_of(context, Goal::matrix, cost_, tasks);
}

std::uint64_t CostMatrix::bytes(const Pair& pair, const Warping& warping) {
  require_band(warping.band);
  return Shape::of(pair.a->size(), pair.b->size(), warping.band).cells() * sizeof(double);
}

double CostMatrix::total(Step cell) const {
  const bool stored = cell.row >= 0 && cell.column >= 0 && shape_.band.holds(cell.row, cell.column);
  return stored ? totals_[shape_.place(cell.row, cell.column)] : kNever;
}

double CostMatrix::distance(Step cell) const {
  require(cell.row < shape_.rows && cell.column < shape_.columns, "a cell of the matrix");
  return distance_of(total(cell), cost_, exponent_);
}

std::vector<Step> CostMatrix::path() const {
  std::vector<Step> steps = {{shape_.rows - 1, shape_.columns - 1}};
  while (steps.back() != Step{0, 0}) {
    const auto [row, column] = steps.back();
    steps.push_back(
        std::ranges::min({Step{row - 1, column - 1}, Step{row - 1, column}, Step{row, column - 1}}, {},
                         [this](Step cell) { return total(cell); }));
  }
  std::ranges::reverse(steps);
  return steps;
}

std::vector<Matches> search(const Context& context, const Sequence& query, std::span<const SearchJob> jobs,
                            Cost cost, Pruning pruning) {
  Tasks tasks;
  for (const SearchJob& job : jobs) {
    require(job.most >= 1 && job.penalty >= 0, "a positive count of matches, and no negative penalty");
    const Pair pair{&query, job.series};
    const double penalty = std::ldexp(job.penalty, -exponent_of(pair));
    Task& task = tasks.add(pair, kNoBand);
    task.most = std::min(job.most, job.series->size());
    task.toll = cost == Cost::squared ? penalty * penalty : penalty;
  }

  std::vector<Matches> found(jobs.size());
  run(context, {Goal::search, cost, false, pruning, tasks.all(), {}, found});
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    for (Match& match : found[i]) {
      match.distance = distance_of(match.distance, cost, exponent_of({&query, jobs[i].series}));
    }
  }
  return found;
}

std::vector<Matches> nearest_windows(const Context& context, std::span<const WindowJob> jobs, Cost cost,
                                     bool derivative, Pruning pruning) {
  std::deque<std::vector<double>> held;
  std::vector<Task> tasks;
  std::vector<std::size_t> job_of_task;
  for (std::size_t j = 0; j < jobs.size(); ++j) {
    const WindowJob& job = jobs[j];
    require(job.window >= 2 && job.window <= std::ssize(job.values),
            "a window from 2 values to the whole series");
    require(job.least_lag >= 1 && job.stride >= 1 && job.most >= 1, "a positive lag, stride and count");
    require_band(job.band);
    const int exponent = exponent_for(job.values);
    const std::span<const double> values =
        exponent == 0 ? job.values : held.emplace_back(times_power_of_two(job.values, -exponent));

    double* query = held.emplace_back(values.end() - job.window, values.end()).data();
    const double deviation = prepare(query, job.window, derivative);

    const std::int64_t nearest_lag = (std::int64_t{job.least_lag} + job.stride - 1) / job.stride * job.stride;
    const std::int64_t usable = std::ssize(values) - nearest_lag;
    if (deviation > 0 && usable >= job.window) {
      const auto columns = static_cast<std::int32_t>(usable);
      tasks.push_back({query, values.data(), Shape::of(job.window, columns, kNoBand), nullptr,
                       std::min(job.most, columns / job.window), job.stride, job.band, 0,
                       static_cast<std::int32_t>(values.size()) - job.window});
      job_of_task.push_back(j);
    }
  }

  std::vector<Matches> matches(tasks.size());
  run(context, {Goal::windows, cost, derivative, pruning, tasks, {}, matches});
  std::vector<Matches> found(jobs.size());
  for (std::size_t i = 0; i < tasks.size(); ++i) {
    for (Match& match : matches[i]) {
      match.distance = std::sqrt(match.distance);
    }
    found[job_of_task[i]] = std::move(matches[i]);
  }
  return found;
}

}  // namespace fleetcast::kernels::dtw
