// Runs a group's tasks through the lanes of a register in lock step. A lane that finishes takes the next task
// at once, so none waits for the slowest to converge.
#pragma once

#include "kernels/fit/cpu/level.hpp"
#include "kernels/fit/cpu/twice.hpp"
#include "kernels/fit/solver.hpp"
#include "kernels/runtime/wide_lanes.hpp"

namespace fleetcast::kernels {
namespace {  // NOLINT(google-build-namespaces): each level must keep its own copy

template <class Form, class Number = xsimd::batch<double>>
class LaneRunner {
 public:
  static constexpr FitLoops<Form> loops() { return {doubles, run}; }

 private:
  static constexpr int kWidth = Number::size;
  static constexpr std::int64_t kIdle = -1;

  static std::int64_t doubles(const FitTask<Form>& widest) { return kWidth * workspace_size(widest); }

  [[gnu::flatten, gnu::noinline]] static void run(const FitGroup<Form>& group, double* workspace) {
    clear(workspace, doubles(group.widest));
    const Solver<Form, Column<Number>> solver({reinterpret_cast<Number*>(workspace)}, group.widest);
    std::int64_t held[kWidth];
    double finished[kWidth];
    for (int lane = 0; lane < kWidth; ++lane) {
      held[lane] = kIdle;
      finished[lane] = 1;
    }

    for (std::int64_t next = 0;;) {
      FitTask<Form> widest;
      int busy = 0;
      for (int lane = 0; lane < kWidth; ++lane) {
        if (finished[lane] != 0 && (held[lane] != kIdle || next < group.count)) {
          const Solver<Form, Column<double, kWidth>> one({workspace + lane}, group.widest);
          if (held[lane] != kIdle) {
            one.store(group, held[lane]);
          }
          held[lane] = next < group.count ? next++ : kIdle;
          if (held[lane] != kIdle) {
            one.load(group, held[lane]);
          }
        }
        if (held[lane] != kIdle) {
          widest = busy++ == 0 ? group.tasks[held[lane]] : widest;
          widest.widen(group.tasks[held[lane]]);
        }
      }
      if (busy == 0) {
        return;
      }
      select(solver.step(widest), Number(1.0), Number(0.0)).store_unaligned(finished);
    }
  }
};

// For a family whose every step waits for a division. Two registers pay while their columns stay in the first
// caches, and there are tasks enough to keep their lanes filled.
template <class Form>
class TwoRegistersIfShort {
 public:
  static constexpr FitLoops<Form> loops() { return {doubles, run}; }

 private:
  using Two = Twice<xsimd::batch<double>>;
  static constexpr FitLoops<Form> kOne = LaneRunner<Form>::loops();
  static constexpr FitLoops<Form> kTwo = LaneRunner<Form, Two>::loops();
  static constexpr int kLongest = 128;
  static constexpr int kLeastTasks = 4 * Two::size;

  static std::int64_t doubles(const FitTask<Form>& widest) {
    return (widest.length <= kLongest ? kTwo : kOne).doubles(widest);
  }

  static void run(const FitGroup<Form>& group, double* workspace) {
    (group.widest.length <= kLongest && group.count >= kLeastTasks ? kTwo : kOne).run(group, workspace);
  }
};

}  // namespace
}  // namespace fleetcast::kernels
