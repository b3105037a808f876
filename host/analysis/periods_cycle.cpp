#include "host/analysis/periods_cycle.hpp"

#include <algorithm>
#include <numeric>

#include "host/analysis/sums.hpp"

namespace fleetcast::periods {
namespace {

// The share of a wave's usual squares below which it is taken for absent, as the sine of length 2 is.
constexpr double kVanishing = 1e-6;

void subtract(std::span<double> values, double factor, std::span<const double> other) {
  for (std::size_t t = 0; t < values.size(); ++t) {
    values[t] -= factor * other[t];
  }
}

void project_out(std::span<double> values, std::span<const double> direction) {
  subtract(values, dot(values, direction) / dot(direction, direction), direction);
}

// Each pass doubles the stretch that is known, which vectorises and keeps rounding from piling up.
void fill_wave(double frequency, std::span<double> cosine, std::span<double> sine) {
  const Rotation step(frequency);
  double turn_cosine = step.step_cosine;
  double turn_sine = step.step_sine;
  cosine[0] = 1;
  sine[0] = 0;
  for (std::size_t known = 1; known < cosine.size(); known *= 2) {
    const std::size_t more = std::min(known, cosine.size() - known);
#pragma omp simd
    for (std::size_t t = 0; t < more; ++t) {
      cosine[known + t] = cosine[t] * turn_cosine - sine[t] * turn_sine;
      sine[known + t] = sine[t] * turn_cosine + cosine[t] * turn_sine;
    }
    const double doubled = turn_cosine * turn_cosine - turn_sine * turn_sine;
    turn_sine *= 2 * turn_cosine;
    turn_cosine = doubled;
  }
}

}  // namespace

double vertex(double before, double middle, double after) {
  const double bend = 2 * middle - before - after;
  return bend > 0 ? std::clamp((after - before) / (2 * bend), -1.0, 1.0) : after > before ? 1 : -1;
}

SlowTrend::SlowTrend(std::size_t count) : waves_(2 * count) {
  const std::span<double> cosine = std::span(waves_).first(count);
  const std::span<double> sine = std::span(waves_).last(count);
  fill_wave(0.5 / static_cast<double>(count), cosine, sine);
  remove_line(cosine);
  remove_line(sine);
  project_out(sine, cosine);
}

void SlowTrend::remove_from(std::span<double> values) const {
  remove_line(values);
  project_out(values, std::span(waves_).first(values.size()));
  project_out(values, std::span(waves_).last(values.size()));
}

void CycleRemover::remove(const Cycle& cycle, std::span<double> values) {
  if (cycle.is_by_phase()) {
    remove_phase_means(static_cast<std::size_t>(cycle.length), values);
    return;
  }
  first_cosine_.resize(values.size());
  first_sine_.resize(values.size());
  fill_wave(1 / cycle.length, first_cosine_, first_sine_);
  cosine_ = first_cosine_;
  sine_ = first_sine_;
  done_ = 0;
  remove_more(cycle.harmonics, values);
}

void CycleRemover::remove_with(const SlowTrend& trend, const Cycle& cycle, std::span<double> values) {
  for (int pass = 0; pass < 2; ++pass) {
    remove(cycle, values);
    trend.remove_from(values);
  }
}

void CycleRemover::remove_more(int harmonics, std::span<double> values) {
  const auto count = static_cast<double>(values.size());
  for (; done_ < harmonics; ++done_) {
    if (done_ > 0) {
#pragma omp simd
      for (std::size_t t = 0; t < values.size(); ++t) {
        const double next = cosine_[t] * first_cosine_[t] - sine_[t] * first_sine_[t];
        sine_[t] = sine_[t] * first_cosine_[t] + cosine_[t] * first_sine_[t];
        cosine_[t] = next;
      }
    }

    // The two waves are orthogonal only over whole cycles.
    const double cosines = dot(cosine_, cosine_);
    const double overlap = dot(cosine_, sine_) / cosines;
    const double sines = count - cosines - overlap * overlap * cosines;
    const double along_cosine = dot(values, cosine_);
    const double b = sines > kVanishing * count ? (dot(values, sine_) - overlap * along_cosine) / sines : 0;
    const double a = along_cosine / cosines - overlap * b;
#pragma omp simd
    for (std::size_t t = 0; t < values.size(); ++t) {
      values[t] -= a * cosine_[t] + b * sine_[t];
    }
  }
}

void CycleRemover::remove_phase_means(std::size_t length, std::span<double> values) {
  means_.assign(length, 0);
  for (std::size_t first = 0; first < values.size(); first += length) {
    subtract(std::span(means_).first(std::min(length, values.size() - first)), -1, values.subspan(first));
  }
  const std::size_t cycles = values.size() / length;
  const std::size_t rest = values.size() % length;
  for (std::size_t phase = 0; phase < length; ++phase) {
    means_[phase] /= static_cast<double>(cycles + (phase < rest ? 1 : 0));
  }
  for (std::size_t first = 0; first < values.size(); first += length) {
    subtract(values.subspan(first, std::min(length, values.size() - first)), 1, means_);
  }
}

// Burg's method, which unlike the Yule-Walker equations is not misled by the ends of a smooth series.
Predictor::Errors Predictor::errors(std::span<const double> values, int block, int order) {
  if (block == 1) {
    forward_.assign(values.begin(), values.end());
  } else {
    forward_.resize(values.size() / block);
    for (std::size_t i = 0; i < forward_.size(); ++i) {
      const std::span<const double> part = values.subspan(i * block, block);
      forward_[i] = std::accumulate(part.begin(), part.end(), 0.0);
    }
  }
  backward_ = forward_;

  std::span<double> ahead = forward_;
  std::span<double> behind = backward_;
  double squares = 0;
  for (int stage = 0; stage < order; ++stage) {
    ahead = ahead.subspan(1);
    behind = behind.first(ahead.size());
    squares = dot(ahead, ahead) + dot(behind, behind);
    const double reflection = squares > 0 ? 2 * dot(ahead, behind) / squares : 0;
    squares *= 1 - reflection * reflection;
#pragma omp simd
    for (std::size_t t = 0; t < ahead.size(); ++t) {
      const double error = ahead[t];
      ahead[t] -= reflection * behind[t];
      behind[t] -= reflection * error;
    }
  }

  for (std::size_t t = 0; t < ahead.size(); ++t) {
    behind[t] = ahead[t] * ahead[t];
  }
  const auto count = static_cast<double>(ahead.size());
  const double own = dot(ahead, ahead);
  return {.variance = std::max(squares, 0.0) / (2 * count * block * block),
          .freedom = count - order,
          .kurtosis = own > 0 ? count * dot(behind, behind) / (own * own) : 0};
}

}  // namespace fleetcast::periods
