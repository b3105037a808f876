#include "kernels/scan/cpu/tables.hpp"

#include <algorithm>
#include <array>
#include <limits>

namespace fleetcast::kernels {
namespace {

// Candidates that climb the ladder together, their running moments staying in the first-level cache.
constexpr std::int64_t kClimbers = 512;

// An odd number of cache lines, so that the rows which a sweep reads side by side fall in different cache
// sets.
std::int64_t padded(std::int64_t count) {
  constexpr std::int64_t kLine = 16;
  return ((count + kLine - 1) / kLine | 1) * kLine;
}

// The values, and then the means and spreads of each kind of segment, all in the tables' order.
struct Planes {
  const double* data;
  std::int64_t size;
  std::int64_t pitch;
  std::int32_t stride;

  const double* at(std::int64_t plane, std::int32_t offset) const {
    return data + plane * size + offset % stride * pitch + offset / stride;
  }
};

template <class Real>
void climb_row(const SweepLoops<Real>& loops, const ScanPlan& plan, const Planes& planes,
               const CandidateTables<Real>& tables, std::int64_t row, std::int64_t columns) {
  const std::int32_t phase = plan.phases[row];
  alignas(64) std::array<double, kClimbers> means;
  alignas(64) std::array<double, kClimbers> spreads;

  for (std::int64_t column = 0; column < columns; column += kClimbers) {
    const std::int64_t count = std::min(kClimbers, columns - column);
    std::fill_n(means.begin(), count, 0);
    std::fill_n(spreads.begin(), count, 0);

    std::int64_t entry = row * tables.ladder_pitch + column;
    for (const Rung& rung : plan.rungs) {
      const std::int32_t offset = phase + rung.begin;
      loops.climb(
          {planes.at(0, phase) + column, planes.at(0, offset) + column,
           planes.at(1 + 2 * rung.kind, offset) + column, planes.at(2 + 2 * rung.kind, offset) + column,
           means.data(), spreads.data(), tables.shifts + entry, tables.scales + entry},
          rung, count);
      entry += tables.rung_pitch;
    }
  }
}

}  // namespace

template <class Real>
CandidateTables<Real> TableBuilder<Real>::build(const ScanLoops& loops, const SweepLoops<Real>& sweep_loops,
                                                const ScanPlan& plan, std::int32_t first, std::int32_t lags) {
  const ScanShape& shape = plan.shape;
  const std::int32_t stride = shape.stride;
  const std::int32_t longest_window = plan.rungs.back().begin + plan.rungs.back().length;

  CandidateTables<Real> tables;
  tables.first_lag = shape.first_lag + first * stride;
  tables.ladder_pitch = padded(lags + shape.oldest_offset / stride);
  tables.rung_pitch = std::ssize(plan.phases) * tables.ladder_pitch;
  tables.pitch = padded(tables.ladder_pitch + longest_window / stride + 2);

  // Ages past the series' start are NaN, which makes every candidate that reaches them unusable.
  const std::int64_t ages = tables.pitch * stride;
  const std::int64_t size = padded(ages + std::ranges::max(plan.segment_lengths));
  const std::int64_t plane_count = 1 + 2 * std::ssize(plan.segment_lengths);
  double* by_age = by_age_.reserve(plane_count * size);
  const std::int64_t first_age = shape.youngest + tables.first_lag;
  const std::int64_t known = std::min(size, shape.length - first_age);
  std::copy_n(plan.values.begin() + first_age, known, by_age);
  std::fill(by_age + known, by_age + size, std::numeric_limits<double>::quiet_NaN());
  for (std::int64_t kind = 0; kind < std::ssize(plan.segment_lengths); ++kind) {
    loops.segment_moments(by_age, plan.segment_lengths[kind], by_age + (1 + 2 * kind) * size,
                          by_age + (2 + 2 * kind) * size, ages);
  }

  Planes planes{by_age, size, tables.pitch, stride};
  if (stride > 1) {
    double* by_phase = by_phase_.reserve(plane_count * size);
    for (std::int64_t plane = 0; plane < plane_count * size; plane += size) {
      for (std::int64_t phase = 0; phase < stride; ++phase) {
        for (std::int64_t column = 0; column < tables.pitch; ++column) {
          by_phase[plane + phase * tables.pitch + column] = by_age[plane + column * stride + phase];
        }
      }
    }
    planes.data = by_phase;
  }

  tables.differences = entries_.reserve(ages + 2 * shape.rungs * tables.rung_pitch);
  tables.shifts = tables.differences + ages;
  tables.scales = tables.shifts + shape.rungs * tables.rung_pitch;
  for (std::int32_t phase = 0; phase < stride; ++phase) {
    sweep_loops.differences(planes.at(0, phase), planes.at(0, phase + 1),
                            tables.differences + phase * tables.pitch, tables.pitch - 1);
  }
  for (std::int64_t row = 0; row < std::ssize(plan.phases); ++row) {
    climb_row(sweep_loops, plan, planes, tables, row, tables.ladder_pitch);
  }
  return tables;
}

template class TableBuilder<float>;
template class TableBuilder<double>;

}  // namespace fleetcast::kernels
